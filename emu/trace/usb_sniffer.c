#include "trace/usb_sniffer.h"

#include <string.h>

static void announce(struct usb_sniffer *sniffer, struct sniffed_transfer *transfer)
{
    if (!transfer->is_announced)
        sniffer->report(sniffer->context, transfer, SNIFFED_BEGIN);
    transfer->is_announced = true;
}

static void end(struct usb_sniffer *sniffer, struct sniffed_transfer *transfer,
                enum sniffed_stage stage)
{
    if (!transfer->is_open)
        return;
    announce(sniffer, transfer);
    sniffer->report(sniffer->context, transfer, stage);
    transfer->is_open = false;
}

static void begin(struct usb_sniffer *sniffer, struct sniffed_transfer *transfer, bool is_in,
                  uint32_t requested)
{
    transfer->number = ++sniffer->transfer_count;
    transfer->is_open = true;
    transfer->is_announced = false;
    transfer->is_in = is_in;
    transfer->address = sniffer->token.token & 0x7F;
    transfer->endpoint = (uint8_t)(sniffer->token.token >> 7);
    transfer->requested = requested;
    transfer->length = 0;
    if (is_in || requested == 0)
        announce(sniffer, transfer);
}

static void append(struct sniffed_transfer *transfer, const struct usb_packet *data)
{
    if (transfer->length + data->length > SNIFFED_BYTES)
        return;
    memcpy(transfer->data + transfer->length, data->data, data->length);
    transfer->length += data->length;
}

static void take_control(struct usb_sniffer *sniffer, struct sniffed_transfer *transfer,
                         bool is_stalled)
{
    const uint8_t *bytes = sniffer->data.data;
    const bool status_is_in = !transfer->is_in || transfer->requested == 0;
    if (is_stalled) {
        end(sniffer, transfer, SNIFFED_STALL);
    } else if (sniffer->token.pid == PID_SETUP) {
        end(sniffer, transfer, SNIFFED_ABANDONED);
        memcpy(transfer->setup, bytes, sizeof(struct usb_ctrlrequest));
        begin(sniffer, transfer, bytes[0] & USB_DIR_IN, (uint32_t)(bytes[6] | bytes[7] << 8));
    } else if ((sniffer->token.pid == PID_IN) == status_is_in) {
        end(sniffer, transfer, SNIFFED_DONE);
    } else if (transfer->is_open) {
        append(transfer, &sniffer->data);
        if (transfer->length >= transfer->requested)
            announce(sniffer, transfer);
    }
}

static void take_stream(struct usb_sniffer *sniffer, struct sniffed_transfer *transfer,
                        bool is_stalled)
{
    if (!transfer->is_open)
        begin(sniffer, transfer, sniffer->token.pid == PID_IN, SNIFFED_BYTES);
    if (is_stalled) {
        end(sniffer, transfer, SNIFFED_STALL);
        return;
    }
    append(transfer, &sniffer->data);
    const uint8_t capacity = sniffer->port.capacity[transfer->endpoint];
    /* The messages of a small endpoint fill a packet; each stands alone. */
    if (sniffer->data.length < capacity || capacity < USB_MAX_PAYLOAD ||
        transfer->length + capacity > SNIFFED_BYTES)
        end(sniffer, transfer, SNIFFED_DONE);
}

void usb_sniffer_take(struct usb_sniffer *sniffer, const struct usb_packet *packet)
{
    if (!packet)
        return;
    if (usb_pid_is_token(packet->pid)) {
        sniffer->token = *packet;
        return;
    }
    if (usb_pid_is_data(packet->pid)) {
        sniffer->data = *packet;
        return;
    }
    const uint32_t endpoint = sniffer->token.token >> 7;
    if (packet->pid == PID_NAK || endpoint >= USB_PIPES)
        return;
    if (endpoint == 0)
        take_control(sniffer, &sniffer->transfers[0], packet->pid == PID_STALL);
    else
        take_stream(sniffer, &sniffer->transfers[endpoint], packet->pid == PID_STALL);
}
