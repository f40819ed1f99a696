/* What machine.c, board.c and taps.c share. Nothing outside this folder includes it. */
#pragma once

#include "machines/at76c402/board/system.h"

void machine_note(const struct machine *machine, const char *source, const char *text);

#define BOARD_SIGNALS \
    (SIGNAL_BIT(SIGNAL_GPIO) | SIGNAL_BIT(SIGNAL_GPIO_DRIVEN) | SIGNAL_BIT(SIGNAL_UART_TX))

void board_power_on(struct machine *machine);
void board_signal(struct machine *machine, enum chip_signal signal, uint32_t value);
void board_event(struct machine *machine, enum event event);

void taps_take_row(struct machine *machine, const struct row_sample *sample);
void taps_take_host_frame(struct machine *machine);
