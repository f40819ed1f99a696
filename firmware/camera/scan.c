/* SPDX-License-Identifier: MIT
 *
 *   .-> end the payload --> tune --> lead in --> frame, frame, frame ... -.
 *   '--------- the light or a control has changed, or a row was late -----'
 *
 * Settings never change under a running scan. It stops, and the lead-in runs the new blade over the
 * top of the window before the first row is read. So no frame is ever spoiled by a change, and one
 * costs only the exposure time.
 */
#include "scan.h"

#include "controls.h"
#include "exposure.h"
#include "pump.h"
#include "tuning.h"
#include "usb.h"

#include <stdlib.h>
#include <string.h>

#define FLAG_FRAME_ID 0x01
#define FLAG_END_OF_FRAME 0x02
#define FLAG_END_OF_HEADER 0x80

/* Tuning stops the scan, so things that merely move through the picture must not set it off. A mean
 * that has moved by DRIFT_CODES has to stay so for PATIENCE_FRAMES; JUMP_CODES is acted on at once.
 */
#define DRIFT_CODES 3
#define JUMP_CODES (4 * DRIFT_CODES)
#define PATIENCE_FRAMES 30

enum area { BORDER, PICTURE };
#define AREAS 2
#define SUMS 6

static struct video_mode mode;
static uint8_t frame_ms;
static uint16_t samples[AREAS];
static uint8_t allowed_drift[AREAS];

/* The last tuning: pump_sums' high words, and what came of them. */
static uint16_t tuned_sums[AREAS][CHANNELS];
static enum change last_change;
static uint8_t doubtful_frames;

static void power_down(void)
{
    TG_CMD = TG_CMD_ABORT;
    ANA_CTL = ANA_CTL_ADC_OFF | ANA_CTL_ARRAY_OFF | ANA_CTL_GAIN_OFF;
    IMAGE_CAPTURE_MODE = CAPTURE_LED_POWER_DOWN | CAPTURE_INDICATOR_OFF;
}

void scan_init(void)
{
    power_down();
    /* BT.601's limited range. The chroma slope of 7/8 also makes up for the pastel filters. */
    uint16_t luma = 16 * 256 + 128;
    for (uint16_t i = 0; i < 256; i++, luma += 220) {
        const int16_t chroma = 128 + (((int8_t)i * 7 + 2) >> 2);
        pump_yuv_tables[0][i] = luma >> 8;
        pump_yuv_tables[1][i] = chroma < 16 ? 16 : chroma > 240 ? 240 : (uint8_t)chroma;
    }
}

static bool is_wanted(void)
{
    return stream_state == STREAM_ON && !(SPRSR & SPRSR_SUSPEND);
}

static bool await_host(void)
{
    while (is_wanted() && (CSR1 & CSR_TX_READY))
        usb_service();
    return is_wanted();
}

/* A payload ends with a short packet, if need be an empty one. Hosts drop a frame that this cuts
 * short. Waiting for it to go also keeps a new frame from starting until the host is reading. */
static bool end_payload(void)
{
    bool is_ended = false;
    while (await_host()) {
        if (is_ended) {
            pump_free_quads = PACKET_QUADS;
            return true;
        }
        is_ended = FBYTE_CNT1_L < PACKET_BYTES;
        usb_send(CSR1);
    }
    return false;
}

static void load_settings(void)
{
    static const uint8_t table_bits[] = {
        [TABLE_A] = CAPTURE_LOOKUP,
        [TABLE_B] = CAPTURE_LOOKUP | CAPTURE_TABLE_B,
    };
    ANA_CTL = 0;
    IMAGE_CAPTURE_MODE =
        CAPTURE_MOVING_BLADE | CAPTURE_LED_POWER_DOWN | table_bits[sensor_settings.table];
    GAIN_MSTR = sensor_settings.master_code;
    GAINR = sensor_settings.color_codes[RED];
    GAING = sensor_settings.color_codes[GREEN];
    GAINB = sensor_settings.color_codes[BLUE];
    OFFR = sensor_settings.offset_codes[RED];
    OFFG = sensor_settings.offset_codes[GREEN];
    OFFB = sensor_settings.offset_codes[BLUE];
}

static bool lead_in(void)
{
    const uint16_t first_row = FIRST_LIT_ROW + (FULL_HEIGHT - mode.height) / 2;
    const uint16_t last_row = first_row + mode.height - 1;
    const uint16_t blade_row = first_row + sensor_settings.blade_rows;
    /* The frame's first row is the last of a millisecond, so the blade may start above it. */
    uint8_t ms_left = (uint8_t)(sensor_settings.blade_rows / ROWS_PER_MS + 1);
    const uint16_t rows = ms_left * ROWS_PER_MS - 1;

    /* Reading a row resets it too, 10 us after the blade would. That matters only to short
     * exposures, and for those there are enough rows to read above the window. */
    set_window(0, LEAD_IN_TRIPLETS - 1, rows <= first_row ? 0 : blade_row - rows, last_row);
    set_blade_row(blade_row - rows);
    TG_CMD = TG_CMD_START;
    set_window(0, BLACK_TRIPLETS + pump_margin + mode.width / CHANNELS - 1, first_row, last_row);
    set_blade_row(blade_row);

    pump_usb_frame = FRM_NUM_L;
    for (; ms_left > 0; ms_left--) {
        if (!pump_lead_in(ms_left == 1))
            return false;
        usb_service();
        if (stream_state != STREAM_ON)
            return false;
    }
    return true;
}

static bool send_frame(void)
{
    static uint8_t flags = FLAG_END_OF_HEADER | FLAG_END_OF_FRAME;
    memset(pump_sums, 0, sizeof pump_sums);
    flags ^= FLAG_FRAME_ID;
    if (!pump_send(flags))
        return false;
    for (uint8_t ms_left = frame_ms - 1; ms_left > 0; ms_left--) {
        usb_service();
        if (stream_state != STREAM_ON || !pump_send(0))
            return false;
    }
    return true;
}

/* Quick enough to fit between two frames, which the tuning is not. */
static bool needs_tuning(void)
{
    const struct pump_sum *sum = pump_sums[0];
    const uint16_t *tuned = tuned_sums[0];
    bool is_doubtful = last_change == CHANGE_SMALL;
    for (uint8_t i = 0; i < SUMS; i++) {
        const uint16_t allowed = allowed_drift[i >= CHANNELS];
        const uint16_t drift = abs((int16_t)(sum++->high - *tuned++));
        if (drift > allowed * (JUMP_CODES / DRIFT_CODES))
            return true;
        if (drift > allowed)
            is_doubtful = true;
    }
    doubtful_frames = is_doubtful ? doubtful_frames + 1 : 0;
    return controls_changed || last_change == CHANGE_LARGE || doubtful_frames >= PATIENCE_FRAMES;
}

static void tune(bool has_whole_frame)
{
    struct metering metering;
    for (uint8_t area = 0; area < AREAS; area++) {
        uint16_t *means = area == BORDER ? metering.black : metering.light;
        for (uint8_t channel = 0; channel < CHANNELS; channel++) {
            const struct pump_sum *sum = &pump_sums[area][channel];
            means[channel] =
                (uint16_t)((((uint32_t)sum->high << 8 | sum->low) << 4) / samples[area]);
            tuned_sums[area][channel] = sum->high;
        }
    }
    controls_changed = false;
    doubtful_frames = 0;
    last_change = tuning_update(has_whole_frame ? &metering : NULL, mode.height - 1);
    if (!has_whole_frame)
        last_change = CHANGE_LARGE;
}

static void take_committed_mode(void)
{
    mode = committed_mode;
    frame_ms = (uint8_t)(mode.height / ROWS_PER_MS);
    pump_makes_yuy2 = mode.is_color;
    pump_groups = (uint8_t)(mode.width / GROUP_BYTES);
    pump_margin = FIRST_LIT_TRIPLET - BLACK_TRIPLETS + (FULL_WIDTH - mode.width) / 2 / CHANNELS;
    samples[BORDER] = frame_ms * BLACK_TRIPLETS;
    samples[PICTURE] = frame_ms * pump_groups;
    for (uint8_t area = 0; area < AREAS; area++)
        allowed_drift[area] = samples[area] * DRIFT_CODES / 256 + 1;
}

void scan_stream(void)
{
    take_committed_mode();
    tune(false);
    bool has_whole_frame = false;
    while (end_payload()) {
        if (has_whole_frame || controls_changed)
            tune(has_whole_frame);
        load_settings();
        has_whole_frame = false;
        if (lead_in()) {
            do {
                has_whole_frame = send_frame();
            } while (has_whole_frame && !needs_tuning());
        }
        TG_CMD = TG_CMD_ABORT;
    }
    power_down();
}
