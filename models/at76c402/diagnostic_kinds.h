/* What firmware can get wrong on the AT76C402 and its board. */
#pragma once

#include "base/diagnostics.h"

enum {
    DIAG_UNMAPPED_ACCESS = DIAG_FIRST_OWN,
    DIAG_READ_ONLY_WRITE,
    DIAG_WRITE_ONLY_READ,
    DIAG_WINDOW_RANGE,
    DIAG_BLADE_RANGE,
    DIAG_LINE_MULTIPLIER,
    DIAG_FIFO_OVERFLOW,
    DIAG_FIFO_UNDERRUN,
    DIAG_READ_LINE_IDLE,
    DIAG_POWERED_DOWN,
    DIAG_USB_FIFO_OVERRUN,
    DIAG_LCD_DC,
    DIAG_LCD_FRAME_RATE,
};

extern const struct diagnostic_kind chip_diagnostics[DIAG_LIMIT];
