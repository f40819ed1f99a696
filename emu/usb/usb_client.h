/* How those outside a machine use its built-in USB host. */
#pragma once

#include "usb/usb_descriptors.h"

/* Takes the place of the host's own driver. */
struct usb_client {
    void *context;
    /* Enumeration has ended, well or not. Every transfer before it was cancelled. */
    void (*enumerated)(void *context, const struct usb_descriptors *descriptors_or_null);
    void (*completed)(void *context, struct usb_pipe *pipe);
};

/* A control request of the user's, sent as soon as the driver leaves endpoint 0 alone. */
struct usb_user_request {
    enum transfer_status status;
    bool submitted;
    struct usb_setup setup;
    uint32_t actual;
    uint8_t data[USB_TRANSFER_BYTES];
};

struct usb_port {
    bool is_plugged;
    bool is_ready;                /* a bus reset and its recovery time are over */
    const struct usb_pipe *pipes; /* by endpoint number, as are these two facts of the device's */
    uint8_t capacity[USB_PIPES];
    bool is_interrupt[USB_PIPES];
    const struct usb_descriptors *descriptors; /* NULL until the host's own driver has set it up */
    uint8_t video_endpoint;                    /* the address that this driver streams from, or 0 */
};
