/* What is soldered around the chip. `at76emu settings` explains each field. */
#pragma once

#include "parts/lcd_glass.h"

enum shutter_wiring { SHUTTER_NONE, SHUTTER_ON_GPIO0 /* to SHUTTER_ON_GPIO0 + 7 */ };

struct board_config {
    uint32_t gpio_inputs;
    uint32_t baud;
    enum shutter_wiring shutter;
    double shutter_delay_s;
    struct lcd_config lcd;
};

static inline struct board_config board_config_default(void)
{
    return (struct board_config){
        .baud = 115200,
        .shutter_delay_s = 1e-3,
        .lcd = {.common_pin = 7,
                .supply_v = 3.3,
                .threshold_v = 1.8,
                .dc_limit_v = 0.1,
                .min_frame_hz = 30},
    };
}
