/* USB/IP's messages, version 1.1.1. Numbers are big-endian.
 *
 * A connection begins with one operation: a list, which ends it, or an import. After an import the
 * client sends commands, each of which gets one reply.
 */
#pragma once

#include "usb/usb_descriptors.h"
#include "usbip/connection.h"

#define USBIP_BUS_ID "1-1"
#define USBIP_VERSION 0x0111
#define USBIP_COMMAND_BYTES 48
#define USBIP_DEVICE_BYTES 312

enum operation_code {
    REQUEST_LIST = 0x8005,
    REPLY_LIST = 0x0005,
    REQUEST_IMPORT = 0x8003,
    REPLY_IMPORT = 0x0003,
};

enum command_code { COMMAND_SUBMIT = 1, COMMAND_UNLINK, REPLY_SUBMIT, REPLY_UNLINK };

/* A hub's SET_FEATURE(PORT_RESET), which stands for a bus reset. */
#define PORT_RESET_SETUP \
    ((struct usb_setup){USB_TYPE_CLASS | USB_RECIP_OTHER, USB_REQ_SET_FEATURE, 4, 1, 0})

enum usbip_kind { USBIP_INCOMPLETE, USBIP_LIST, USBIP_IMPORT, USBIP_SUBMIT, USBIP_UNLINK };

enum usbip_refusal { USBIP_DEVICE_BUSY = 2, USBIP_NO_DEVICE = 4 };

/* Linux's error numbers, whatever the system. */
enum urb_status {
    URB_OK = 0,
    URB_INVALID = -22,
    URB_STALLED = -32,
    URB_NO_ANSWER = -71,
    URB_OVERRUN = -75,
    URB_UNLINKED = -104,
    URB_SHUT_DOWN = -108,
    URB_SHORT = -121,
};

enum urb_flag { URB_SHORT_NOT_OK = 0x01, URB_ZERO_PACKET = 0x40 };

struct usbip_operation {
    enum usbip_kind kind;
    bool names_our_device;
};

struct usbip_command {
    enum usbip_kind kind;
    uint32_t sequence;
    uint32_t unlink_sequence;
    uint8_t endpoint;
    bool is_in;
    uint32_t flags;
    uint32_t length;
    struct usb_setup setup;
    const uint8_t *data; /* of an OUT request; valid until the connection's next exchange */
};

/* Each takes one message if all of it has come, and fails if it is malformed. */
bool usbip_read_operation(struct connection *connection, struct usbip_operation *operation,
                          struct error *error);
bool usbip_read_command(struct connection *connection, struct usbip_command *command,
                        struct error *error);

void usbip_send_list(struct connection *connection, const struct usb_descriptors *device_or_null);
void usbip_send_import(struct connection *connection, const struct usb_descriptors *device);
void usbip_send_refusal(struct connection *connection, enum usbip_refusal refusal);

/* `data` is sent only if the request was IN. */
void usbip_send_result(struct connection *connection, const struct usbip_command *request,
                       enum urb_status status, const uint8_t *data, uint32_t actual);
void usbip_send_unlinked(struct connection *connection, uint32_t sequence, enum urb_status status);
