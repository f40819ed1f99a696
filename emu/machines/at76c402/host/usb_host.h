/* USB host controller: turns the pipes' transfers into timed packets on a full-speed bus.
 *
 *   |SOF| token, data, handshake | token, NAK |..| token, data, handshake | ... idle |SOF|
 *
 * Pending pipes take turns. No transaction starts that could run into the next start of frame.
 * The controller also follows the standard requests that change its own side: the address, and the
 * data toggles. Line states change only between transactions.
 */
#pragma once

#include "machines/at76c402/host/usb_wire.h"
#include "usb/usb_pipe.h"

enum bus_state { BUS_DETACHED, BUS_RESETTING, BUS_RUNNING, BUS_SUSPENDED, BUS_RESUMING };

/* What EVENT_USB_HOST marks the end of. */
enum bus_phase { PHASE_WAIT, PHASE_SOF, PHASE_TOKEN, PHASE_DATA, PHASE_ACK, PHASE_ANSWER };

struct usb_host {
    enum bus_state state;
    enum bus_state wanted; /* differs from `state` until the present transaction ends */
    enum bus_phase phase;
    uint64_t frames;
    uint64_t next_sof_tick;
    uint64_t quiet_until; /* only start-of-frame packets before this */
    bool owes_bus_ready;
    uint8_t address;
    uint8_t configuration;
    uint32_t pending; /* bit n: pipe n has a transfer */
    uint8_t current;  /* the pipe whose turn it is, or was last */
    bool current_cancelled;
    bool current_stops;
    bool current_is_in;
    struct usb_packet sent;
    struct usb_packet answer;
    /* While skipping: the first poll's token ended at `since`, and `polls` more fit the frame. */
    struct {
        uint64_t since;
        uint64_t period;
        uint64_t polls;
    } skipping;
    struct usb_wire wire;
    uint64_t bytes_in;
    struct usb_pipe pipes[USB_PIPES]; /* by endpoint number */
};

/* Cancels every transfer and resets the bus, plugging in if need be. `bus_ready` follows. */
void usb_host_reset(struct usb_host *host, const struct host_link *link);
void usb_host_detach(struct usb_host *host, const struct host_link *link);
void usb_host_suspend(struct usb_host *host, const struct host_link *link);
void usb_host_resume(struct usb_host *host, const struct host_link *link);

/* Each needs its pipe not to be pending; `completed` follows, unless it is cancelled. */
void usb_host_control(struct usb_host *host, const struct host_link *link, struct usb_setup setup,
                      const uint8_t *data);
void usb_host_transfer(struct usb_host *host, const struct host_link *link,
                       uint8_t endpoint_address, const uint8_t *data, uint32_t length);
void usb_host_cancel(struct usb_host *host, uint8_t endpoint);

/* A transaction that is under way is finished first. `completed` follows. */
void usb_host_stop(struct usb_host *host, const struct host_link *link, uint8_t endpoint);

/* An endpoint that answers NAK does so until something changes, so the host skips those polls.
 * This puts it where it would be had it run every event up to and including `tick`. Call it before
 * anything changes the device or the host, and before looking at either. */
void usb_host_catch_up(struct usb_host *host, const struct host_link *link, uint64_t tick);

void usb_host_event(struct usb_host *host, const struct host_link *link);
