/* Exposure arithmetic in closed form, for firmware that keeps a steady pace.
 *
 * It follows the datasheet and runs none of the chip's model, so a test can hold the two against
 * each other. The light is white and steady.
 */
#pragma once

#include "at76c402/chip/chip.h"
#include "base/error.h"

struct exposure_setup {
    const struct chip_config *chip;
    struct scan_window window;
    struct gain_offset_codes dacs;
    enum lut_choice table;
    uint32_t batch_rows; /* LINE_RD_MUL + 1 */
    double row_period_s; /* a read-line command comes every batch_rows of these */
    bool is_still;
    double still_wait_s; /* from the frame reset to the first read-line command */
    double lux;
};

struct exposure_timing {
    double mean_s;
    double min_s;
    double max_s;
    double readout_s;
    double frame_s;
};

/* What an average pixel gives. */
struct exposure_signal {
    double light_e;
    double dark_e;
    double level;  /* in codes, before the ADC rounds down and clamps it */
    uint16_t code; /* without noise */
    uint8_t byte;
    double noise_e;  /* shot, read and quantisation */
    bool is_clipped; /* by the well, or at either end of the ADC */
};

/* Fails if the chip could not scan this window at this pace. */
bool exposure_check(const struct exposure_setup *setup, struct error *error);

double exposure_shortest_row_period(const struct exposure_setup *setup);

/* Of the window's row `y`, from the second frame on. */
double exposure_of_row(const struct exposure_setup *setup, uint32_t y);
struct exposure_timing exposure_timing(const struct exposure_setup *setup);
struct exposure_signal exposure_signal(const struct exposure_setup *setup, double seconds,
                                       enum channel channel);

/* The same for the mean exposure, in green. */
struct exposure_signal exposure_green(const struct exposure_setup *setup);

/* Moves the blade, or in still mode the wait, to the mean exposure nearest to `seconds`. */
void exposure_aim_at_time(struct exposure_setup *setup, double seconds);

/* Brings green nearest to `code`: by time first, and by gain where time or the well runs out. */
void exposure_aim_at_code(struct exposure_setup *setup, double code);

/* Scales all three gains, as nearly as the DACs can, so that green comes to `level`. */
void exposure_trim_gain(struct exposure_setup *setup, double level);

/* The nearest exposure of whole flicker periods, no shorter or no longer than the present one, with
 * the gain that keeps the level. Returns the number of periods, or 0 if none fits. */
uint32_t exposure_avoid_flicker(struct exposure_setup *setup, double flicker_hz, bool is_longer);

/* The share of a sine flicker's depth that an exposure lets through as bands. */
double exposure_band_share(double seconds, double flicker_hz);
