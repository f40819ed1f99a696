/* A frame, with the truth about how each of its rows was taken. */
#pragma once

#include "at76c402/sensor/readout.h"
#include "machines/at76c402/host/uvc_stream.h"

#define FRAME_MAX_ROWS UVC_FRAME_ROWS
#define FRAME_MAX_SAMPLES UVC_FRAME_BYTES

/* Where frames are taken. */
enum tap {
    TAP_USB,      /* what the built-in USB host received */
    TAP_FIFO,     /* each whole pass over the window, after the lookup table */
    TAP_ADC,      /* the same, as 10-bit codes */
    TAP_PARALLEL, /* what the built-in parallel host received */
    TAP_COUNT,
    TAP_AUTO = TAP_COUNT, /* USB while that host is plugged in, else FIFO */
};

/* In the order of enum tap, ending with NULL; TAP_AUTO has no name. */
extern const char *const tap_names[];

enum frame_layout {
    FRAME_STRIPES, /* raw, from the colour part: red, green, blue, red, ... */
    FRAME_MONO,    /* raw, from the black-and-white part */
    FRAME_YUY2,    /* made by firmware; two samples a pixel: Y U Y V */
};

struct frame {
    enum tap tap;
    enum frame_layout layout;
    uint64_t number; /* counts from 0 at this tap */
    uint64_t tick;   /* when its last byte arrived there */
    uint32_t width;
    uint32_t height;
    uint16_t max_value; /* 255 or 1023 */
    /* False if the rows cannot be traced to the sensor, as with a test pattern. For a frame that
     * firmware has cropped or scaled, a row's record is that of the sensor row which firmware was
     * reading when it handed the row's middle to USB. */
    bool has_rows;
    struct row_record rows[FRAME_MAX_ROWS];
    uint16_t samples[FRAME_MAX_SAMPLES]; /* top row first */
};

/* The raw value, or the Y of a YUY2 frame. */
static inline uint16_t frame_value(const struct frame *frame, uint32_t x, uint32_t y)
{
    return frame->samples[((size_t)y * frame->width + x) << (frame->layout == FRAME_YUY2)];
}

double frame_mean(const struct frame *frame);

/* The shortest and longest true exposure of its rows; 0 without has_rows. */
void frame_exposure_range(const struct frame *frame, uint64_t *min_ticks, uint64_t *max_ticks);
