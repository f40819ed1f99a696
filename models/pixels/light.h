/* Light as pixels get it from a scene: a row at a time, on a fixed grid. */
#pragma once

#define LIT_COLUMNS 300
#define LIT_ROWS 300

enum channel { CHANNEL_RED, CHANNEL_GREEN, CHANNEL_BLUE, CHANNEL_COUNT };

/* What fell on one lit row during some time, in lux seconds of linear red, green and blue. */
struct row_light {
    float lux_s[CHANNEL_COUNT][LIT_COLUMNS];
};
