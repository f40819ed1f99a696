/* The descriptors that a device gave during enumeration. Nothing in them is trusted. */
#pragma once

#include "usb/usb_pipe.h"

#define USB_DEVICE_DESCRIPTOR_BYTES 18
#define USB_CONFIGURATION_HEADER_BYTES 9

enum descriptor_type {
    DESCRIPTOR_DEVICE = 1,
    DESCRIPTOR_CONFIGURATION = 2,
    DESCRIPTOR_INTERFACE = 4,
    DESCRIPTOR_ENDPOINT = 5,
    DESCRIPTOR_CLASS_INTERFACE = 0x24,
};

enum endpoint_type { ENDPOINT_BULK = 2, ENDPOINT_INTERRUPT = 3 };

struct usb_descriptors {
    uint8_t device[USB_DEVICE_DESCRIPTOR_BYTES];
    uint8_t configuration[USB_TRANSFER_BYTES];
    uint32_t configuration_bytes;
};

/* A walk through the configuration. Zero it, and set `descriptors`. */
struct descriptor_walk {
    const struct usb_descriptors *descriptors;
    uint32_t offset;
    const uint8_t *at;
    /* Of the interface that `at` is, or belongs to. */
    uint8_t interface;
    uint8_t alternate;
    uint8_t class;
    uint8_t subclass;
};

/* Steps to the next whole descriptor. Returns false at the end. */
bool descriptor_walk_next(struct descriptor_walk *walk);

static inline bool descriptor_is(const struct descriptor_walk *walk, enum descriptor_type type,
                                 uint8_t least_bytes)
{
    return walk->at[1] == type && walk->at[0] >= least_bytes;
}

/* An IN endpoint of that type, in an interface's default setting. */
static inline bool descriptor_is_input(const struct descriptor_walk *walk, enum endpoint_type type)
{
    return descriptor_is(walk, DESCRIPTOR_ENDPOINT, 7) && walk->alternate == 0 &&
           (walk->at[2] & USB_DIRECTION_IN) && (walk->at[2] & 0xF) && (walk->at[3] & 3) == type;
}
