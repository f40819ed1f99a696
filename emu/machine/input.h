/* Inputs: what comes to a machine from outside, each at its tick. A machine is deterministic, so
 * the same inputs give the same run.
 *
 *   front ends --> machine_take() --> the machine          a replay --> machine_run() --> the same
 *                        '--> machine.journal
 */
#pragma once

#include "base/error.h"
#include "usb/usb_client.h"

struct machine;

enum input_kind {
    INPUT_ACTION,   /* data: a line of a stimulus */
    INPUT_FIRMWARE, /* data: its file */
    INPUT_SCENE,    /* data: a settings file */
    INPUT_REWIND,
    /* The rest are the functions of struct machine_usb; from the second on, a client's. */
    INPUT_USB_REQUEST,
    INPUT_USB_RESET,
    INPUT_USB_CONTROL,
    INPUT_USB_TRANSFER,
    INPUT_USB_CANCEL,
    INPUT_USB_STOP,
};

struct input {
    enum input_kind kind;
    uint8_t endpoint;
    struct usb_setup setup;
    uint32_t length;     /* of a transfer */
    const uint8_t *data; /* of a transfer, only if it goes out */
    size_t size;
    uint64_t tick;
    bool is_answer; /* a USB client gave it in the middle of a run, on being called */
};

struct replay {
    const struct input *inputs; /* in order */
    size_t count;
    size_t next; /* whoever keeps a snapshot keeps this too */
    struct usb_client client;
    bool has_failed;
    struct error error;
};

/* For the USB inputs. The others have functions of their own, which tell the journal. */
void machine_take(struct machine *machine, struct input input);
void machine_tell_journal(struct machine *machine, struct input input);

/* How many bytes of data a USB input has to have. */
size_t input_usb_bytes(const struct input *input);

/* Before the first run. `replay` has its inputs, is otherwise zeroed, and outlives the runs. */
bool machine_start_replay(struct machine *machine, struct replay *replay, bool has_usb_client,
                          struct error *error);
