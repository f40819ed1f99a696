/* Whether a device's descriptors agree with themselves, and with the endpoints that it has. */
#pragma once

#include "base/error.h"
#include "usb/usb_descriptors.h"

/* Both give the first fault. `capacities` has each endpoint's size, and 0 where there is none. */
bool device_descriptor_check(const uint8_t *device, struct error *error);
bool configuration_check(const struct usb_descriptors *descriptors,
                         const uint8_t capacities[USB_PIPES], struct error *error);
