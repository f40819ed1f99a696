#include "at76c402/sensor/sensor_config.h"

#include <math.h>

struct sensor_config sensor_config_default(void)
{
    return (struct sensor_config){
        .part = PART_COLOR,
        .first_lit_triplet = 4,
        .first_lit_row = 5,
        .color_e_per_lux_s = 40000,
        .mono_e_per_lux_s = 50000,
        .filter = {{0.70, 0.20, 0.10}, {0.15, 0.70, 0.15}, {0.10, 0.20, 0.70}},
        .full_well_e = 19048,
        .conversion_na_per_e = 1.05,
        .read_noise_e = 19,
        .dark_e_per_s = 1348,
        .dark_doubling_c = 7,
        .temperature_c = 25,
        .dark_spread = 0.10,
        .gain_spread = 0.01,
        .column_sigma = 0.00067,
        .column_limit = 0.002,
        .hot_pixels = 0,
        .hot_pixel_factor = 100,
        .adc_full_scale_ua = 20,
        .row_blanking_us = 10,
        .fifo_side_bytes = 512,
        .analog_port = ANALOG_PORT_OPEN,
        .analog_port_exponent = 0.45,
        .noise = {true, true, true, true, true, true, true, true},
    };
}

double sensor_dark_rate(const struct sensor_config *config)
{
    if (!config->noise.dark_current)
        return 0;
    return config->dark_e_per_s * exp2((config->temperature_c - 25) / config->dark_doubling_c);
}
