/* The USB cable: how long a packet takes, and whether it arrives whole. */
#pragma once

#include "machines/at76c402/host/host_link.h"

/* ACK is the host's handshake; HANDSHAKE is the device's ACK, NAK or STALL. */
enum packet_class { CLASS_SOF, CLASS_TOKEN, CLASS_DATA, CLASS_ACK, CLASS_HANDSHAKE, CLASS_COUNT };

struct usb_wire {
    /* How many of the next packets of each class to damage. */
    uint32_t to_corrupt[CLASS_COUNT];
    uint32_t to_drop[CLASS_COUNT];
    uint64_t packets;
    uint64_t damaged_packets;
};

/* Sends `packet` from tick `start` on, and returns the tick on which it ends. If it does not
 * arrive, its pid becomes PID_NONE. */
uint64_t usb_wire_send(struct usb_wire *wire, const struct host_link *link, uint64_t start,
                       struct usb_packet *packet, bool from_host);

/* Whether packets go unwatched and undamaged, so that leaving some out cannot be noticed. */
bool usb_wire_is_quiet(const struct usb_wire *wire, const struct host_link *link);
