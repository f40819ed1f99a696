/* USB sniffer: puts the packets on the bus back together into transfers.
 *
 * Only a transaction that ends in ACK or STALL counts, so retries leave no mark. Endpoints other
 * than 0 have no stages; their transfer ends with a short packet, or when the buffer is full.
 */
#pragma once

#include "usb/usb_client.h"

#define SNIFFED_BYTES (255 * 1024) /* a frame fits, and Wireshark takes 256 KiB */

enum sniffed_stage { SNIFFED_BEGIN, SNIFFED_DONE, SNIFFED_STALL, SNIFFED_ABANDONED };

struct sniffed_transfer {
    uint64_t number;
    bool is_open;
    bool is_announced;
    bool is_in;
    uint8_t address;
    uint8_t endpoint;
    uint8_t setup[sizeof(struct usb_ctrlrequest)]; /* endpoint 0 only */
    uint32_t requested;
    uint32_t length;
    uint8_t data[SNIFFED_BYTES];
};

/* Zero it and set the first two. Every transfer is reported twice: SNIFFED_BEGIN, which for a
 * write waits until its data is known, and then how it ended. */
struct usb_sniffer {

    void *context;
    void (*report)(void *context, const struct sniffed_transfer *transfer,
                   enum sniffed_stage stage);

    struct usb_port port; /* keep it up to date, for the endpoints' sizes */
    struct usb_packet token;
    struct usb_packet data;
    uint64_t transfer_count;
    struct sniffed_transfer transfers[USB_PIPES];
};

/* `packet` is NULL for one that was damaged. */
void usb_sniffer_take(struct usb_sniffer *sniffer, const struct usb_packet *packet);
