/* The socket on the SPI pins, with whichever memory is fitted. */
#pragma once

#include "parts/dataflash.h"
#include "parts/eeprom.h"

struct serial_memory {
    uint8_t array[DATAFLASH_BYTES]; /* an EEPROM uses the start of it */
    struct eeprom eeprom;
    struct dataflash dataflash;
    uint64_t array_writes;
};

/* Leaves the array erased. */
void serial_memory_power_on(struct serial_memory *memory);

uint32_t serial_memory_bytes(enum memory_kind kind);

uint8_t serial_memory_exchange(struct serial_memory *memory, const struct memory_config *config,
                               uint8_t in, uint64_t now);
void serial_memory_deselect(struct serial_memory *memory, const struct memory_config *config,
                            uint64_t now);
