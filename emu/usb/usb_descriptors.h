/* The descriptors that a device gave during enumeration. Nothing in them is trusted. */
#pragma once

#include "usb/usb_pipe.h"

struct usb_descriptors {
    uint8_t device[USB_DT_DEVICE_SIZE];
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

static inline bool descriptor_is(const struct descriptor_walk *walk, uint8_t type,
                                 uint8_t least_bytes)
{
    return walk->at[1] == type && walk->at[0] >= least_bytes;
}

/* An IN endpoint of that type, in an interface's default setting. */
static inline bool descriptor_is_input(const struct descriptor_walk *walk, uint8_t type)
{
    return descriptor_is(walk, USB_DT_ENDPOINT, USB_DT_ENDPOINT_SIZE) && walk->alternate == 0 &&
           (walk->at[2] & USB_DIR_IN) && (walk->at[2] & 0xF) && (walk->at[3] & 3) == type;
}

/* Walks on to the next descriptor of that endpoint address. */
static inline bool descriptor_walk_to_endpoint(struct descriptor_walk *walk, uint8_t address)
{
    while (descriptor_walk_next(walk)) {
        if (descriptor_is(walk, USB_DT_ENDPOINT, USB_DT_ENDPOINT_SIZE) && walk->at[2] == address)
            return true;
    }
    return false;
}
