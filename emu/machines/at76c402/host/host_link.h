/* What a host is plugged into. The hosts' own state holds no pointers, so that it can be part of a
 * snapshot; every call gets this instead. */
#pragma once

#include "at76c402/chip/chip.h"
#include "at76c402/diagnostic_kinds.h"
#include "base/error.h"
#include "machines/at76c402/host/host_config.h"

struct usb_pipe;

/* A stimulus goes before the hosts' events of the same tick. */
enum {
    EVENT_STIMULUS = CHIP_EVENT_COUNT,
    EVENT_USB_HOST,
    EVENT_USB_DRIVER,
    EVENT_PARALLEL_HOST,
    EVENT_BOARD
};

/* How often the board looks for firmware that has stopped getting anywhere. */
#define CHECK_TICKS (20 * TICKS_PER_MS)

/* The USB host controller's reports to the driver above it. */
struct usb_upcalls {
    void *context;
    void (*bus_ready)(void *context); /* a reset and its recovery time are over */
    void (*completed)(void *context, struct usb_pipe *pipe);
};

struct host_link {
    struct chip *chip;
    const struct host_config *config;
    struct usb_upcalls usb;
    void *context;
    void (*note)(void *context, const char *text);
    void (*frame_done)(void *context);
};

/* Tells the user something that the host saw. */
PRINTF_LIKE(2) void host_note(const struct host_link *link, const char *format, ...);

static inline void host_schedule_in(const struct host_link *link, uint32_t event, double seconds)
{
    chip_schedule(link->chip, event, chip_now(link->chip) + ticks_from_seconds(seconds));
}
