/* AT45DB041 DataFlash: 2,048 pages of 264 bytes, two page buffers and a ready pin.
 *
 *   SPI <--> [ buffer 1 ] <--> +-------+
 *   SPI <--> [ buffer 2 ] <--> | array | --> SPI
 *                              +-------+
 *
 * An array operation takes effect when chip select rises; its time then only locks the array and
 * the buffer that it uses. Commands that need either are ignored meanwhile.
 * Assumed: buffers power up erased; a byte address past 263 wraps.
 * Not modelled: the B parts' extra opcodes, write protection and wear.
 */
#pragma once

#include "base/diagnostics.h"
#include "parts/memory_config.h"

#define DATAFLASH_PAGES 2048
#define DATAFLASH_PAGE_BYTES 264
#define DATAFLASH_BYTES 540672
#define DATAFLASH_PAGE_SHIFT 9

#define DATAFLASH_PAGE_READ 0x52

struct dataflash {
    uint8_t buffers[2][DATAFLASH_PAGE_BYTES];
    uint64_t busy_until;
    uint32_t position; /* bytes since chip select fell */
    uint32_t address;
    uint8_t opcode; /* 0 while a command is being ignored */
    uint8_t locked_buffer;
    bool compare_differs;
};

void dataflash_power_on(struct dataflash *flash);

/* Opcode, address and don't-care bytes before a command's data. */
uint32_t dataflash_header_bytes(uint8_t opcode);

/* Why a command that began now would be ignored, or DIAG_NONE. */
uint32_t dataflash_refusal(const struct dataflash *flash, uint8_t opcode, uint64_t now);

/* Whether the command's address names a byte, from which it reads or writes. */
bool dataflash_addresses_a_byte(uint8_t opcode);
bool dataflash_writes_a_buffer(uint8_t opcode);

/* What dataflash_deselect() is about to program; `data` is NULL if nothing. */
struct dataflash_programming {
    const uint8_t *data;
    uint32_t page;
    bool erases;
};
struct dataflash_programming dataflash_programming(const struct dataflash *flash);

/* Exchanges one byte while chip select is low. */
uint8_t dataflash_exchange(struct dataflash *flash, const uint8_t *array, uint8_t in, uint64_t now);

/* Chip select rises. Returns true if that wrote to the array. */
bool dataflash_deselect(struct dataflash *flash, uint8_t *array, uint64_t now,
                        const struct memory_config *config);
