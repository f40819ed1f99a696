/* The built-in USB host, whole.
 *
 *   usb_wire <--> usb_host <--> usb_enumerator, then uvc_driver or an outside client
 *
 * It plugs in when firmware enables endpoint 0, and unplugs when a reset pin goes low. A control
 * request that stays unanswered for five seconds fails.
 */
#pragma once

#include "machines/at76c402/host/usb_enumerator.h"
#include "machines/at76c402/host/uvc_driver.h"
#include "usb/usb_client.h"

struct usb_stack {
    bool plugged;
    bool bus_is_ready;
    struct usb_host host;
    struct usb_enumerator enumerator;
    struct uvc_driver camera;
    struct usb_user_request request;
    uint32_t user_pipes; /* bit n: the transfer on pipe n is not the driver's */
    uint64_t
        request_tick; /* when the control transfer began; TICKS_NEVER once it has been blamed */
    uint32_t checked_bytes; /* how far it had got at the last check */
    uint32_t idle_full_checks[USB_ENDPOINTS];
};

/* Resets the bus, plugging in if need be, and enumerates again. */
void usb_stack_reset(struct usb_stack *stack, const struct host_link *link);

/* Returns false while an earlier request is pending. Watch request.status for the result. */
bool usb_stack_request(struct usb_stack *stack, const struct host_link *link,
                       struct usb_setup setup, const uint8_t *data);

/* Endpoint 0 is enumerated, configured and free of the driver's own requests. */
bool usb_stack_is_settled(const struct usb_stack *stack);

/* "detached", "default", "addressed", "configured" or "failed". */
const char *usb_stack_state(const struct usb_stack *stack);

/* Call every CHECK_TICKS. Raises a diagnostic for what has kept the host waiting too long. */
void usb_stack_check(struct usb_stack *stack, const struct host_link *link,
                     const struct usb_client *client);

/* The wiring. `client` is NULL for the camera driver. */
void usb_stack_signal(struct usb_stack *stack, const struct host_link *link,
                      enum chip_signal signal, uint32_t value);
void usb_stack_timer(struct usb_stack *stack, const struct host_link *link,
                     const struct usb_client *client);
void usb_stack_bus_ready(struct usb_stack *stack, const struct host_link *link);
void usb_stack_completed(struct usb_stack *stack, const struct host_link *link,
                         const struct usb_client *client, struct usb_pipe *pipe);

#define USB_STACK_SIGNALS                                              \
    (SIGNAL_BIT(SIGNAL_USB_ENABLED) | SIGNAL_BIT(SIGNAL_USB_WAKE_UP) | \
     SIGNAL_BIT(SIGNAL_RESET_PIN) | SIGNAL_BIT(SIGNAL_EE_PRGM))
