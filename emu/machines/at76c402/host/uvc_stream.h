/* USB Video Class bulk payloads to frames. As in Linux, a frame is dropped if it has the wrong
 * size, the error bit, or the frame id of one that has already ended. */
#pragma once

#include "usb/usb_pipe.h"

#include <linux/usb/video.h>

#define UVC_FRAME_BYTES (384 * 1024)
#define UVC_FRAME_ROWS 1024

enum uvc_fault { UVC_NO_FAULT, UVC_WRONG_SIZE, UVC_BAD_HEADER, UVC_SAME_FRAME_ID, UVC_ERROR_BIT };

struct uvc_format {
    uint32_t width;
    uint32_t height;
    bool is_yuy2; /* else 8-bit grey */
};

struct uvc_frame {
    struct uvc_format format;
    uint64_t row_origins[UVC_FRAME_ROWS]; /* of the packet that held each row's middle */
    uint8_t bytes[UVC_FRAME_BYTES];
};

struct uvc_stream {
    struct uvc_format format;
    uint32_t max_payload;
    uint32_t payload_bytes; /* of the present payload; 0 between payloads */
    uint32_t frame_bytes;
    uint8_t flags;             /* of the present or last payload */
    enum uvc_fault fault;      /* of the present frame */
    enum uvc_fault last_fault; /* of the latest dropped one */
    uint64_t delivered;        /* its lowest bit names the frame being filled */
    uint64_t dropped;
    uint32_t offered_bytes; /* for the present frame, which may be more than fit */
    uint32_t dropped_bytes; /* the same, of the latest dropped one */
    uint32_t drops_alike;   /* in a row, with that size */
    struct uvc_frame frames[2];
};

static inline uint32_t uvc_row_bytes(const struct uvc_format *format)
{
    return format->width * (format->is_yuy2 ? 2 : 1);
}

/* With a `max_payload` of 0 the stream is plain: frame after frame, and nothing else. */
void uvc_stream_begin(struct uvc_stream *stream, struct uvc_format format, uint32_t max_payload);

/* How much the next transfer should ask for. */
uint32_t uvc_stream_transfer_bytes(const struct uvc_stream *stream, uint32_t max_packet);

/* Takes a finished transfer. Returns true if that completed a frame. */
bool uvc_stream_take(struct uvc_stream *stream, const struct usb_pipe *pipe);

/* The same for a plain stream: takes the bytes from `*taken` up to the end of a frame. */
bool uvc_stream_take_plain(struct uvc_stream *stream, const struct usb_pipe *pipe, uint32_t *taken);

const char *uvc_fault_text(enum uvc_fault fault);

/* Meaningful once a frame has been delivered. */
static inline const struct uvc_frame *uvc_stream_latest(const struct uvc_stream *stream)
{
    return &stream->frames[(stream->delivered - 1) & 1];
}
