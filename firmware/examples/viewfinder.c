/* A low-power viewfinder: five small stills a second, with the analog blocks off in between.
 * SPDX-License-Identifier: MIT
 *
 *   at76emu viewfinder --headless --time 1s --json -
 *
 * The summary's "powered_s" shows the saving. The picture's mean goes to the GPIO pins, as a light
 * meter.
 */
#include "at76c402.h"

#define ALL_OFF (ANA_CTL_ADC_OFF | ANA_CTL_ARRAY_OFF | ANA_CTL_GAIN_OFF)

#define TRIPLETS 32
#define ROWS 48
#define ROWS_PER_BATCH 4
#define FIRST_TRIPLET 38
#define FIRST_ROW 131

static uint8_t read_mean(void)
{
    uint32_t sum = 0;
    TG_CMD = TG_CMD_START | TG_CMD_READ_LINE;
    for (uint8_t row = ROWS_PER_BATCH; row <= ROWS; row += ROWS_PER_BATCH) {
        wait_for_line();
        TG_STAT_AVR_WR = TG_ACK_LINE;
        if (row < ROWS)
            TG_CMD = TG_CMD_READ_LINE; /* into the other side, while this one is drained */
        for (uint16_t i = 0; i < 3 * TRIPLETS * ROWS_PER_BATCH; i++)
            sum += IMGBUF_PREFETCH;
    }
    return (uint8_t)(sum / (3 * TRIPLETS * ROWS));
}

int main(void)
{
    set_window(FIRST_TRIPLET, FIRST_TRIPLET + TRIPLETS - 1, FIRST_ROW, FIRST_ROW + ROWS - 1);
    LINE_RD_MUL = ROWS_PER_BATCH - 1;
    set_offsets(OFFSET_NONE);
    IMAGE_CAPTURE_MODE = CAPTURE_LED_POWER_DOWN | CAPTURE_INDICATOR_OFF;
    GPIO_DIR = 0x00;
    for (;;) {
        ANA_CTL = ANA_CTL_ADC_OFF | ANA_CTL_GAIN_OFF; /* exposing takes only the array */
        TG_CMD = TG_CMD_FRAME_RESET;
        delay_ms(12);
        ANA_CTL = 0;
        GPIO = read_mean();
        ANA_CTL = ALL_OFF;
        delay_ms(184);
    }
}
