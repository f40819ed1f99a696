/* The shape of the pixel array, and of the row that travels down the analog chain. */
#pragma once

#define SENSOR_TRIPLETS 108
#define SENSOR_COLUMNS 324
#define SENSOR_ROWS 310
#define LIT_COLUMNS 300
#define LIT_ROWS 300

/* Row buffers are padded to a whole number of vectors and of triplets. */
#define ROW_BLOCK 48
#define ROW_LANES 336

enum channel { CHANNEL_RED, CHANNEL_GREEN, CHANNEL_BLUE, CHANNEL_COUNT };

/* What fell on one lit row during some time, in lux seconds of linear red, green and blue. */
struct row_light {
    float lux_s[CHANNEL_COUNT][LIT_COLUMNS];
};
