#include "machines/at76c402/host/uvc_stream.h"

#include <string.h>

void uvc_stream_begin(struct uvc_stream *stream, struct uvc_format format, uint32_t max_payload)
{
    stream->format = format;
    stream->max_payload = max_payload;
    stream->payload_bytes = 0;
    stream->frame_bytes = stream->offered_bytes = 0;
    stream->flags = 0;
    stream->drops_alike = 0;
    stream->fault = UVC_NO_FAULT;
}

const char *uvc_fault_text(enum uvc_fault fault)
{
    static const char *const texts[] = {
        [UVC_NO_FAULT] = "",
        [UVC_WRONG_SIZE] = "its size was not the one in the descriptors",
        [UVC_BAD_HEADER] = "a payload header had an impossible length",
        [UVC_SAME_FRAME_ID] = "its frame id bit was that of the frame before",
        [UVC_ERROR_BIT] = "firmware set the error bit",
    };
    return texts[fault];
}

static uint32_t bytes_to_frame_end(const struct uvc_stream *stream)
{
    return uvc_row_bytes(&stream->format) * stream->format.height - stream->frame_bytes;
}

uint32_t uvc_stream_transfer_bytes(const struct uvc_stream *stream, uint32_t max_packet)
{
    const uint32_t most_packets = USB_TRANSFER_BYTES / max_packet;
    const uint32_t left = stream->max_payload ? stream->max_payload - stream->payload_bytes
                                              : bytes_to_frame_end(stream);
    const uint32_t packets = (left - 1) / max_packet + 1;
    return (packets < most_packets ? packets : most_packets) * max_packet;
}

static bool end_frame(struct uvc_stream *stream)
{
    const bool is_whole = !stream->fault && stream->frame_bytes == uvc_row_bytes(&stream->format) *
                                                                       stream->format.height;
    if (is_whole) {
        stream->frames[stream->delivered++ & 1].format = stream->format;
        stream->drops_alike = 0;
    } else if (stream->frame_bytes > 0 || stream->fault == UVC_WRONG_SIZE) {
        stream->dropped++;
        stream->drops_alike =
            stream->offered_bytes == stream->dropped_bytes ? stream->drops_alike + 1 : 1;
        stream->dropped_bytes = stream->offered_bytes;
        stream->last_fault = stream->fault ? stream->fault : UVC_WRONG_SIZE;
    }
    stream->frame_bytes = stream->offered_bytes = 0;
    stream->fault = UVC_NO_FAULT;
    return is_whole;
}

static void append(struct uvc_stream *stream, const struct usb_pipe *pipe, uint32_t skip,
                   uint32_t count)
{
    struct uvc_frame *frame = &stream->frames[stream->delivered & 1];
    const uint32_t row_bytes = uvc_row_bytes(&stream->format);
    const uint32_t start = stream->frame_bytes;
    const uint32_t end = start + count;
    stream->offered_bytes += end - start;
    if (end > row_bytes * stream->format.height) {
        stream->fault = UVC_WRONG_SIZE;
        return;
    }
    memcpy(frame->bytes + start, pipe->data + skip, end - start);
    stream->frame_bytes = end;
    for (uint32_t row = start / row_bytes; row * row_bytes + row_bytes / 2 < end; row++) {
        const uint32_t middle = row * row_bytes + row_bytes / 2;
        if (middle >= start)
            frame->row_origins[row] = pipe->origins[(middle - start + skip) / pipe->max_packet %
                                                    (USB_TRANSFER_BYTES / 8)];
    }
}

bool uvc_stream_take(struct uvc_stream *stream, const struct usb_pipe *pipe)
{
    bool completed = false;
    uint32_t header_bytes = 0;
    if (stream->payload_bytes == 0) {
        if (pipe->actual == 0)
            return false;
        header_bytes = pipe->data[0];
        if (header_bytes < 2 || header_bytes > pipe->actual) {
            stream->fault = UVC_BAD_HEADER;
            return false;
        }
        if ((pipe->data[1] ^ stream->flags) & UVC_STREAM_FID)
            completed = end_frame(stream);
        else if (stream->flags & UVC_STREAM_EOF)
            stream->fault = UVC_SAME_FRAME_ID;
        stream->flags = pipe->data[1];
        if (stream->flags & UVC_STREAM_ERR)
            stream->fault = UVC_ERROR_BIT;
    }
    append(stream, pipe, header_bytes, pipe->actual - header_bytes);

    stream->payload_bytes += pipe->actual;
    if (pipe->actual < pipe->length || stream->payload_bytes >= stream->max_payload) {
        stream->payload_bytes = 0;
        if (stream->flags & UVC_STREAM_EOF)
            completed |= end_frame(stream);
    }
    return completed;
}

bool uvc_stream_take_plain(struct uvc_stream *stream, const struct usb_pipe *pipe, uint32_t *taken)
{
    const uint32_t room = bytes_to_frame_end(stream);
    const uint32_t count = pipe->actual - *taken < room ? pipe->actual - *taken : room;
    append(stream, pipe, *taken, count);
    *taken += count;
    return count == room && end_frame(stream);
}
