/* A first camera: it scans the sensor for ever, and the emulator shows what passes the line FIFO.
 * SPDX-License-Identifier: MIT */
#include "at76c402.h"

#define WIDTH 300
#define HEIGHT 300

static struct {
    uint8_t pixels[WIDTH]; /* the latest row: red, green, blue, red, ... */
    uint8_t exposure_rows; /* the exposure is this many row periods */
} camera = {.exposure_rows = 48};

/* Firmware paces the scan, so a pause between two rows shows as a bright band. */
static void read_row(uint8_t *pixels)
{
    TG_CMD = TG_CMD_READ_LINE;
    wait_for_line();
    for (uint16_t x = 0; x < WIDTH; x++)
        pixels[x] = IMGBUF_PREFETCH;
    TG_STAT_AVR_WR = TG_ACK_LINE; /* a FIFO side is free once drained and acknowledged */
}

/* The blade resets rows ahead of the one being read. A change takes effect with the next frame. */
static void set_exposure(uint8_t rows)
{
    set_blade_row(FIRST_LIT_ROW + rows);
}

int main(void)
{
    set_window(FIRST_LIT_TRIPLET, LAST_LIT_TRIPLET, FIRST_LIT_ROW, LAST_LIT_ROW);
    set_offsets(OFFSET_NONE);
    set_exposure(camera.exposure_rows);
    IMAGE_CAPTURE_MODE = CAPTURE_MOVING_BLADE; /* a rolling shutter that never stops */
    TG_CMD = TG_CMD_START;

    for (;;) {
        for (uint16_t y = 0; y < HEIGHT; y++)
            read_row(camera.pixels);
        set_exposure(camera.exposure_rows);
    }
}
