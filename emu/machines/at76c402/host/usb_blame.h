/* A real host can only say that a transfer failed. This one looks into the chip for the cause. */
#pragma once

#include "machines/at76c402/host/usb_host.h"
#include "usb/usb_descriptors.h"

/* For the control transfer that has failed, or is overdue. `what` is such as "no answer". */
void usb_blame_request(const struct usb_host *host, const struct host_link *link, uint32_t id,
                       const char *request, const char *what);

/* For the failed transfer of another pipe. A stall is firmware's own decision. */
void usb_blame_endpoint(const struct usb_host *host, const struct host_link *link,
                        const struct usb_pipe *pipe);

/* Blames the variable that starts with these bytes. */
void usb_blame_descriptor(const struct host_link *link, const uint8_t *bytes, size_t size,
                          const char *cause);

void usb_check_descriptors(const struct host_link *link, const struct usb_descriptors *descriptors);
