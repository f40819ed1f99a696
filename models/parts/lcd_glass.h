/* A seven-segment LCD glass on the eight GPIO pins, driven statically.
 *
 *    -a-      One pin is the common; the other seven, in rising order, are segments a to g.
 *   f   b     A segment sees the voltage between its pin and the common, and none if either floats.
 *    -g-      It shows when that voltage's rms over one cycle of the common passes a threshold.
 *   e   c     A cycle runs from one rise of the common to the next, or for a quarter second.
 *    -d-
 *
 * Not modelled: the crystal's response time, contrast and multiplexed drive.
 */
#pragma once

#include "base/ticks.h"

#include <stdbool.h>

#define LCD_SEGMENTS 7

struct lcd_config {
    uint64_t ticks_per_second;
    bool fitted;
    uint32_t common_pin;
    double supply_v;
    double threshold_v;
    double dc_limit_v;
    double min_frame_hz;
};

struct lcd_glass {
    uint64_t updated_tick;
    uint64_t cycle_start;
    uint64_t dc_start;
    uint64_t ticks_charged[LCD_SEGMENTS]; /* in this cycle */
    int64_t dc_ticks[LCD_SEGMENTS];       /* signed by polarity, since dc_start */
    uint8_t levels;
    uint8_t driven;
    uint8_t shown; /* bit 0 is segment a */
    bool cycle_began_on_edge;
};

struct lcd_faults {
    bool dc;
    bool slow;
};

static inline uint64_t lcd_glass_cycle_end(const struct lcd_glass *glass,
                                           const struct lcd_config *config)
{
    return glass->cycle_start + config->ticks_per_second / 4;
}

/* Call when the pins change, and at lcd_glass_cycle_end(). */
struct lcd_faults lcd_glass_update(struct lcd_glass *glass, const struct lcd_config *config,
                                   uint8_t levels, uint8_t driven, uint64_t now);

/* The hexadecimal digit that `shown` looks like, ' ' if it is blank, or '?'. */
char lcd_glass_character(uint8_t shown);
