/* Parallel port: a four-register mailbox between host and firmware.
 *
 *   host --> PP_CMD_IN, PP_DATA_IN --> CPU --> PP_CMD_OUT, PP_DATA_OUT --> host
 *
 * Each register has a pending bit in PP_STAT_AVR, set by its writer and cleared by its reader.
 * The port's own datasheet is not to be had, so the registers are the datasheet's and the handshake
 * is assumed. Not modelled: the pins and their timing.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* In the order of their pending bits. */
enum mailbox { MAIL_HOST_COMMAND, MAIL_HOST_DATA, MAIL_CHIP_COMMAND, MAIL_CHIP_DATA, MAIL_COUNT };

struct parallel_port {
    uint8_t mail[MAIL_COUNT];
    bool pending[MAIL_COUNT];
    bool packet_out;
};

void parallel_port_post(struct parallel_port *port, enum mailbox box, uint8_t value);
uint8_t parallel_port_collect(struct parallel_port *port, enum mailbox box);

/* The value of PP_STAT_AVR. */
uint8_t parallel_port_status(const struct parallel_port *port, bool side_is_waiting);
