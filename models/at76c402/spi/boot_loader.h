/* Download state machine: fills all of program RAM from the start of the serial memory.
 *
 *   EEPROM:     03 00 00, then 8,192 bytes
 *   DataFlash:  52, page address, 4 don't-care bytes, then up to 264 bytes; for 32 pages
 *
 * Assumed: low byte of each word first; the program runs straight through the DataFlash's pages;
 * the download waits for the ready pin.
 */
#pragma once

#include "parts/memory_config.h"

#include <stdbool.h>
#include <stdint.h>

struct boot_loader {
    uint32_t loaded;   /* program bytes so far */
    uint32_t position; /* bytes since chip select fell; 0 between commands */
};

/* The byte to send next. */
uint8_t boot_loader_output(const struct boot_loader *loader, enum memory_kind kind);

/* Counts one exchanged byte. Returns true if the byte that came in belongs at `*address`. */
bool boot_loader_advance(struct boot_loader *loader, enum memory_kind kind, uint16_t *address);

bool boot_loader_is_done(const struct boot_loader *loader);
