/* Flash controller: sends one DataFlash command, and moves its data through two one-byte buffers.
 *
 *   opcode, ADR1, ADR2, ADR3, don't-care bytes | DBUF1, DBUF2, DBUF1, ... (FL_DLEN bytes)
 *
 * A buffer is busy while the controller owns it, and the SPI clock pauses while the controller
 * waits for firmware. The datasheet gives the registers; the handshake is assumed.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct flash_command {
    uint8_t header[4]; /* opcode and address */
    uint8_t header_bytes;
    uint16_t data_bytes;
    bool is_read;
};

struct flash_controller {
    struct flash_command command;
    uint32_t position; /* bytes exchanged */
    uint8_t buffers[2];
    bool full[2];
    bool active; /* chip select is low */
    bool done;
};

void flash_controller_start(struct flash_controller *controller, struct flash_command command);

/* Gives the next byte to send, or returns false if the clock has to pause. */
bool flash_controller_output(const struct flash_controller *controller, uint8_t *byte);

/* Ends the exchange of one byte. After the last, `active` is false. */
void flash_controller_advance(struct flash_controller *controller, uint8_t in);

bool flash_controller_buffer_is_busy(const struct flash_controller *controller, uint32_t buffer);

/* The last command sent data, and wants no more from this buffer. */
bool flash_controller_has_had_enough(const struct flash_controller *controller, uint32_t buffer);

/* Firmware's accesses to a buffer that is not busy. */
void flash_controller_write_buffer(struct flash_controller *controller, uint32_t buffer,
                                   uint8_t value);
void flash_controller_buffer_was_read(struct flash_controller *controller, uint32_t buffer);
