/* A full-speed USB packet, with sync, CRC and line coding taken off. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define USB_MAX_PAYLOAD 64
#define USB_BITS_PER_SECOND 12000000

enum usb_pid {
    PID_NONE = 0x0, /* no packet */
    PID_OUT = 0x1,
    PID_ACK = 0x2,
    PID_DATA0 = 0x3,
    PID_SOF = 0x5,
    PID_IN = 0x9,
    PID_NAK = 0xA,
    PID_DATA1 = 0xB,
    PID_SETUP = 0xD,
    PID_STALL = 0xE,
};

struct usb_packet {
    enum usb_pid pid;
    uint16_t token; /* tokens: address | endpoint << 7; start of frame: the frame number */
    uint8_t length;
    uint8_t data[USB_MAX_PAYLOAD];
    uint64_t origin; /* for tools, not on the wire: the row sample last read when it was filled */
};

static inline bool usb_pid_is_token(enum usb_pid pid)
{
    return (pid & 3) == 1;
}

static inline bool usb_pid_is_data(enum usb_pid pid)
{
    return (pid & 3) == 3;
}

static inline enum usb_pid usb_data_pid(bool toggle)
{
    return toggle ? PID_DATA1 : PID_DATA0;
}

static inline uint16_t usb_token(uint8_t address, uint8_t endpoint)
{
    return (uint16_t)(address | endpoint << 7);
}
