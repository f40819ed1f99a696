#include "parts/lcd_glass.h"

#include <math.h>

static void integrate(struct lcd_glass *glass, uint32_t common_pin, uint64_t now)
{
    const uint64_t ticks = now - glass->updated_tick;
    const int64_t common = (glass->levels >> common_pin) & 1;
    glass->updated_tick = now;
    for (uint32_t segment = 0; segment < LCD_SEGMENTS; segment++) {
        const uint32_t pin = segment < common_pin ? segment : segment + 1;
        const int64_t polarity = ((glass->levels >> pin) & 1) - common;
        if (polarity != 0 && (glass->driven >> pin) & (glass->driven >> common_pin) & 1) {
            glass->ticks_charged[segment] += ticks;
            glass->dc_ticks[segment] += polarity * (int64_t)ticks;
        }
    }
}

static void show_cycle(struct lcd_glass *glass, const struct lcd_config *config, uint64_t length)
{
    glass->shown = 0;
    for (uint32_t segment = 0; segment < LCD_SEGMENTS; segment++) {
        const double duty = (double)glass->ticks_charged[segment] / (double)length;
        if (config->supply_v * sqrt(duty) > config->threshold_v)
            glass->shown |= (uint8_t)(1U << segment);
        glass->ticks_charged[segment] = 0;
    }
}

static bool end_dc_window(struct lcd_glass *glass, const struct lcd_config *config, uint64_t now)
{
    bool has_dc = false;
    for (uint32_t segment = 0; segment < LCD_SEGMENTS; segment++) {
        const double share = (double)glass->dc_ticks[segment] / (double)(now - glass->dc_start);
        has_dc |= config->supply_v * fabs(share) > config->dc_limit_v;
        glass->dc_ticks[segment] = 0;
    }
    glass->dc_start = now;
    return has_dc;
}

struct lcd_faults lcd_glass_update(struct lcd_glass *glass, const struct lcd_config *config,
                                   uint8_t levels, uint8_t driven, uint64_t now)
{
    integrate(glass, config->common_pin, now);
    const bool common_rose =
        ((levels & driven & ~(glass->levels & glass->driven)) >> config->common_pin) & 1;
    glass->levels = levels;
    glass->driven = driven;

    struct lcd_faults faults = {0};
    const uint64_t length = now - glass->cycle_start;
    if (length == 0 || (!common_rose && now < lcd_glass_cycle_end(glass, config)))
        return faults;

    show_cycle(glass, config, length);
    /* Up to the first rise, it is not known how long the glass has been driven. */
    const bool is_whole = glass->cycle_began_on_edge || !common_rose;
    faults.slow = is_whole && glass->shown &&
                  (double)length / (double)config->ticks_per_second * config->min_frame_hz > 1;
    /* A second is long enough that a digit changing in mid-cycle does not look like DC. */
    faults.dc =
        now - glass->dc_start >= config->ticks_per_second && end_dc_window(glass, config, now);
    glass->cycle_start = now;
    glass->cycle_began_on_edge = common_rose;
    return faults;
}

char lcd_glass_character(uint8_t shown)
{
    static const uint8_t digits[16] = {0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07,
                                       0x7F, 0x6F, 0x77, 0x7C, 0x39, 0x5E, 0x79, 0x71};
    for (uint32_t digit = 0; digit < 16; digit++) {
        if (digits[digit] == shown)
            return "0123456789AbCdEF"[digit];
    }
    return shown ? '?' : ' ';
}
