/* AT25640: an 8 KiB SPI EEPROM with 32-byte pages.
 *
 * A write takes effect when chip select rises; the write time then only keeps the part busy.
 * Not modelled: the WP and HOLD pins, and wear.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define EEPROM_BYTES 8192
#define EEPROM_PAGE_BYTES 32

enum eeprom_opcode {
    EEPROM_WRITE_STATUS = 1,
    EEPROM_WRITE = 2,
    EEPROM_READ = 3,
    EEPROM_WRITE_DISABLE = 4,
    EEPROM_READ_STATUS = 5,
    EEPROM_WRITE_ENABLE = 6,
};

struct eeprom {
    uint8_t page[EEPROM_PAGE_BYTES];
    uint64_t busy_until;
    uint32_t position; /* bytes since chip select fell */
    uint16_t address;
    uint8_t opcode;
    uint8_t status;
};

/* Exchanges one byte while chip select is low. */
uint8_t eeprom_exchange(struct eeprom *eeprom, const uint8_t *array, uint8_t in, uint64_t now);

/* Chip select rises. Returns true if that wrote to the array. */
bool eeprom_deselect(struct eeprom *eeprom, uint8_t *array, uint64_t now, uint64_t write_ticks);
