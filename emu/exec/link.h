/* The bridge's end of the USB/IP socket. All of it blocks, and fails only if the emulator has gone.
 */
#pragma once

#include "usbip/message.h"

/* What Linux knows of a device before any program asks. */
struct device {
    struct usb_descriptors descriptors;
    char *strings[3]; /* manufacturer, product and serial number; each may be NULL */
};

/* Linux's files have the device descriptor, and then the configuration. Gives -1 past their end. */
static inline int32_t descriptor_file_byte(const struct usb_descriptors *descriptors, size_t at)
{
    if (at < USB_DT_DEVICE_SIZE)
        return descriptors->device[at];
    at -= USB_DT_DEVICE_SIZE;
    return at < descriptors->configuration_bytes ? descriptors->configuration[at] : -1;
}

struct link_result {
    uint32_t sequence; /* 0 for a reply that is no result */
    int32_t status;    /* 0, or an errno value below it */
    uint32_t actual;   /* if the request was IN, link_read() has to take these bytes next */
};

/* Imports the device, reads its descriptors and configures it. */
bool link_set_up_device(int socket, bool is_patient, struct device *device, struct error *error);

bool link_submit(int socket, const struct usbip_command *request);
/* The request's result still comes. */
bool link_unlink(int socket, uint32_t sequence);
bool link_read_result(int socket, struct link_result *result);
bool link_read(int socket, void *data, size_t size);

static inline struct usbip_command link_control(struct usb_setup setup, const uint8_t *data)
{
    return (struct usbip_command){.is_in = setup.request_type & USB_DIR_IN,
                                  .length = setup.length,
                                  .setup = setup,
                                  .data = data};
}
