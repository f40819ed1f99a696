/* The settings of the AT76C402, its board and its hosts. `at76emu settings` explains each. */
#pragma once

#include "at76c402/chip/chip.h"
#include "machine/settings.h"
#include "machines/at76c402/host/host_config.h"
#include "parts/lcd_glass.h"

enum shutter_wiring { SHUTTER_NONE, SHUTTER_ON_GPIO0 /* to SHUTTER_ON_GPIO0 + 7 */ };

struct board_config {
    uint32_t gpio_inputs;
    uint32_t baud;
    enum shutter_wiring shutter;
    double shutter_delay_s;
    struct lcd_config lcd;
};

struct at76_settings {
    struct settings common;
    struct chip_config chip; /* its seed and `reference` are taken from `common` */
    struct board_config board;
    struct host_config host;
};

enum {
    ACTION_USB_RESET = ACTION_FIRST_OWN,
    ACTION_USB_SUSPEND,
    ACTION_USB_RESUME,
    ACTION_USB_CORRUPT, /* subject: enum packet_class; value: how many packets */
    ACTION_USB_DROP,
    ACTION_PARALLEL_POST, /* subject: enum mailbox; value: the byte */
    ACTION_PARALLEL_RESET,
};

extern const struct settings_type at76_settings_type;
