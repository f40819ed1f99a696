/* The optical bench: a camera running firmware/characterize, in front of a uniform white lamp.
 *
 * It reaches the camera only through the public library, which cannot show the sensor's settings.
 * It looks at ADC codes and exposure times, and never at charge.
 */
#pragma once

#include "base/error.h"
#include "include/at76emu.h"

#define BENCH_SIDE 300
#define BENCH_STACK_FRAMES 16
#define LONGEST_BLADE_ROWS 295

struct bench_setting {
    double lux;
    uint16_t blade_rows;
    uint16_t row_pause_10us;
    uint8_t master_gain;
    uint8_t offset_code;
};

/* Statistics of some frames taken alike, in ADC codes. On the colour part, all but the column means
 * are of the green stripes. */
struct shot {
    double lux;
    double exposure_s;
    double mean;
    double temporal_variance;
    double spatial_variance; /* of the frames' average, less the temporal noise left in that */
    double pixels;
    double floor_share; /* of the values that are at the ADC's two ends */
    double ceiling_share;
    double column_means[BENCH_SIDE];
};

struct bench;

/* Unless `data_set` is NULL, recorded shots go to that folder, in the EMVA package's format. */
struct bench *bench_open(const char *const *settings, const char *data_set, struct error *error);

/* Looks for pixels whose dark signal is far above the others', leaves them out of every later shot,
 * and counts them. The camera is then put back as it was. */
bool bench_find_defects(struct bench *bench, uint32_t *count, struct error *error);

/* Adds a line to the data set's descriptor, if there is one. */
void bench_comment(struct bench *bench, const char *text);

/* Takes two or more frames. */
bool bench_shoot(struct bench *bench, struct bench_setting setting, uint32_t frames,
                 bool is_recorded, struct shot *shot, struct error *error);

/* Only with `keep` does the data set get its descriptor. */
bool bench_close(struct bench *bench, bool keep, struct error *error);
