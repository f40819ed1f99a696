/* What the files of this folder share. Nothing outside includes it. */
#pragma once

#include "machines/at76c402/board/system.h"

enum {
    EVENT_SERIAL_RECEIVE = EVENT_BOARD,
    EVENT_SERIAL_SEND,
    EVENT_SERIAL_JUDGE,
    EVENT_SHUTTER,
    EVENT_LCD,
    EVENT_CHECK
};

void call_core_destroy(struct call_core *core);
void at76_note(const struct at76 *at76, const char *source, const char *text);

#define BOARD_SIGNALS                                                                        \
    (SIGNAL_BIT(SIGNAL_GPIO) | SIGNAL_BIT(SIGNAL_GPIO_DRIVEN) | SIGNAL_BIT(SIGNAL_UART_TX) | \
     SIGNAL_BIT(SIGNAL_LED))

void board_power_on(struct at76 *at76);
void board_signal(struct at76 *at76, enum chip_signal signal, uint32_t value);
void board_event(struct at76 *at76, uint32_t event);
void board_judge_serial(struct at76 *at76);

void taps_take_row(struct at76 *at76, const struct row_sample *sample);
void taps_take_host_frame(struct at76 *at76);
