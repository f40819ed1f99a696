/* A pipe: the host's end of one endpoint, and the one transfer that runs on it. It knows which
 * transaction comes next and what its outcome means, and nothing about time. */
#pragma once

#include "usb/packet.h"

#include <linux/usb/ch9.h>

#define USB_TRANSFER_BYTES 2048
#define USB_PIPES 16

struct usb_setup {
    uint8_t request_type;
    uint8_t request;
    uint16_t value;
    uint16_t index;
    uint16_t length;
};

enum transfer_status {
    TRANSFER_IDLE,
    TRANSFER_PENDING,
    TRANSFER_DONE,
    TRANSFER_STALLED,
    TRANSFER_OVERRUN,   /* more data than was asked for, or than a packet may hold */
    TRANSFER_NO_ANSWER, /* three transactions in a row failed */
    TRANSFER_STOPPED,
};

enum transfer_stage { STAGE_SETUP, STAGE_DATA, STAGE_STATUS };

struct usb_pipe {
    uint8_t endpoint;
    uint8_t interface;
    uint8_t max_packet;
    uint8_t interval_frames; /* 0 unless it is an interrupt endpoint */
    bool toggle;
    uint64_t next_poll_frame;

    enum transfer_status status;
    enum transfer_stage stage;
    bool is_control;
    bool is_in;
    uint8_t errors;
    struct usb_setup setup;
    uint32_t length;
    uint32_t actual;
    uint8_t data[USB_TRANSFER_BYTES];
    uint64_t origins[USB_TRANSFER_BYTES / 8]; /* of each IN packet; see struct usb_packet */
};

/* `data` is read only if the transfer goes out. Lengths are cut to USB_TRANSFER_BYTES. */
void usb_pipe_begin_control(struct usb_pipe *pipe, struct usb_setup setup, const uint8_t *data);
void usb_pipe_begin(struct usb_pipe *pipe, bool is_in, const uint8_t *data, uint32_t length);

/* For a longer transfer, which goes in parts of whole packets: the length of the next. */
static inline uint32_t usb_pipe_part_bytes(const struct usb_pipe *pipe, uint64_t left)
{
    const uint32_t room = (uint32_t)USB_TRANSFER_BYTES / pipe->max_packet * pipe->max_packet;
    return left < room ? (uint32_t)left : room;
}

/* The next transaction's token, and its data packet unless the token is IN. */
enum usb_pid usb_pipe_token(const struct usb_pipe *pipe);
void usb_pipe_data(const struct usb_pipe *pipe, struct usb_packet *packet);

/* Takes what the device answered; PID_NONE for nothing, or nothing legible. */
void usb_pipe_take_answer(struct usb_pipe *pipe, const struct usb_packet *answer);

const char *transfer_status_name(enum transfer_status status);

/* USB's little-endian fields. */
static inline uint16_t usb_get16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] | bytes[1] << 8);
}

static inline uint32_t usb_get32(const uint8_t *bytes)
{
    return usb_get16(bytes) | (uint32_t)usb_get16(bytes + 2) << 16;
}
