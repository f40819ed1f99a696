#include "usb/usb_pipe.h"

#include <string.h>

#define MOST_ERRORS 3

void usb_pipe_begin(struct usb_pipe *pipe, bool is_in, const uint8_t *data, uint32_t length)
{
    pipe->status = TRANSFER_PENDING;
    pipe->stage = STAGE_DATA;
    pipe->is_control = false;
    pipe->is_in = is_in;
    pipe->errors = 0;
    pipe->length = length < USB_TRANSFER_BYTES ? length : USB_TRANSFER_BYTES;
    pipe->actual = 0;
    if (!is_in && length > 0)
        memmove(pipe->data, data, pipe->length);
}

void usb_pipe_begin_control(struct usb_pipe *pipe, struct usb_setup setup, const uint8_t *data)
{
    usb_pipe_begin(pipe, (setup.request_type & USB_DIR_IN) && setup.length > 0, data, setup.length);
    pipe->stage = STAGE_SETUP;
    pipe->is_control = true;
    pipe->setup = setup;
}

enum usb_pid usb_pipe_token(const struct usb_pipe *pipe)
{
    if (pipe->stage == STAGE_SETUP)
        return PID_SETUP;
    return pipe->is_in == (pipe->stage == STAGE_DATA) ? PID_IN : PID_OUT;
}

/* The most that the next data packet may hold. */
static uint8_t packet_room(const struct usb_pipe *pipe)
{
    const uint32_t left = pipe->stage == STAGE_DATA ? pipe->length - pipe->actual : 0;
    return (uint8_t)(left < pipe->max_packet ? left : pipe->max_packet);
}

void usb_pipe_data(const struct usb_pipe *pipe, struct usb_packet *packet)
{
    const struct usb_setup *setup = &pipe->setup;
    if (pipe->stage == STAGE_SETUP) {
        *packet =
            (struct usb_packet){.pid = PID_DATA0,
                                .length = sizeof(struct usb_ctrlrequest),
                                .data = {setup->request_type, setup->request, (uint8_t)setup->value,
                                         (uint8_t)(setup->value >> 8), (uint8_t)setup->index,
                                         (uint8_t)(setup->index >> 8), (uint8_t)setup->length,
                                         (uint8_t)(setup->length >> 8)}};
        return;
    }
    *packet = (struct usb_packet){.pid = usb_data_pid(pipe->toggle), .length = packet_room(pipe)};
    memcpy(packet->data, pipe->data + pipe->actual, packet->length);
}

static void enter_stage(struct usb_pipe *pipe, enum transfer_stage stage)
{
    pipe->stage = stage;
    pipe->toggle = true;
}

static void advance(struct usb_pipe *pipe, uint32_t bytes)
{
    pipe->actual += bytes;
    pipe->toggle = !pipe->toggle;
    if (pipe->stage == STAGE_SETUP)
        enter_stage(pipe, pipe->length > 0 ? STAGE_DATA : STAGE_STATUS);
    else if (bytes == pipe->max_packet && pipe->actual < pipe->length)
        return;
    else if (pipe->is_control && pipe->stage == STAGE_DATA)
        enter_stage(pipe, STAGE_STATUS);
    else
        pipe->status = TRANSFER_DONE;
}

static void take_data(struct usb_pipe *pipe, const struct usb_packet *packet)
{
    if (packet->pid != usb_data_pid(pipe->toggle))
        return; /* a repeat: the device missed our ACK */
    if (packet->length > packet_room(pipe)) {
        pipe->toggle = !pipe->toggle;
        pipe->status = TRANSFER_OVERRUN;
        return;
    }
    memcpy(pipe->data + pipe->actual, packet->data, packet->length);
    pipe->origins[pipe->actual / pipe->max_packet % (USB_TRANSFER_BYTES / 8)] = packet->origin;
    advance(pipe, packet->length);
}

void usb_pipe_take_answer(struct usb_pipe *pipe, const struct usb_packet *answer)
{
    const bool is_in = usb_pipe_token(pipe) == PID_IN;
    const uint8_t errors = pipe->errors;
    pipe->errors = 0;
    if (is_in && usb_pid_is_data(answer->pid))
        take_data(pipe, answer);
    else if (!is_in && answer->pid == PID_ACK)
        advance(pipe, packet_room(pipe));
    else if (answer->pid == PID_STALL)
        pipe->status = TRANSFER_STALLED;
    else if (answer->pid != PID_NAK)
        pipe->errors = (uint8_t)(errors + 1);
    if (pipe->errors == MOST_ERRORS)
        pipe->status = TRANSFER_NO_ANSWER;
}

const char *transfer_status_name(enum transfer_status status)
{
    static const char *const names[] = {"idle",          "still pending", "done",   "stalled",
                                        "too much data", "no answer",     "stopped"};
    return names[status];
}
