/* One parser for each firmware format. Only firmware.c calls them. */
#pragma once

#include "formats/firmware.h"

bool firmware_parse_elf(struct firmware *firmware, const uint8_t *data, size_t size,
                        struct error *error);
bool firmware_parse_hex(struct firmware *firmware, char *text, struct error *error);

/* Puts bytes at a load address. Those for another AVR's EEPROM, fuses and the like are noted and
 * left out. */
bool firmware_place(struct firmware *firmware, uint64_t address, const uint8_t *data, uint64_t size,
                    struct error *error);
