/* Still mode with no shutter: all rows are reset at once, and read one after the other.
 * SPDX-License-Identifier: MIT
 *
 *   at76emu still_mode --scene still
 *
 * Each row goes on collecting light until it is read, so the picture brightens downwards. A faster
 * read-out, a longer wait in dimmer light, or a shutter (see still_camera.c) evens it out.
 */
#include "at76c402.h"

#define WIDTH 300
#define WAIT_MS 15

static volatile uint8_t pixels[WIDTH];

static void read_row(void)
{
    TG_CMD = TG_CMD_READ_LINE;
    wait_for_line();
    TG_STAT_AVR_WR = TG_ACK_LINE;
    for (uint16_t x = 0; x < WIDTH; x++)
        pixels[x] = IMGBUF_PREFETCH;
}

int main(void)
{
    set_window(FIRST_LIT_TRIPLET, LAST_LIT_TRIPLET, FIRST_LIT_ROW, LAST_LIT_ROW);
    set_offsets(OFFSET_NONE);
    for (;;) {
        TG_CMD = TG_CMD_FRAME_RESET;
        delay_ms(WAIT_MS);
        TG_CMD = TG_CMD_START;
        for (uint16_t row = FIRST_LIT_ROW; row <= LAST_LIT_ROW; row++)
            read_row();
    }
}
