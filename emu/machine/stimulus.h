/* Stimulus: things that the board and the hosts do to the chip, each at its time. */
#pragma once

#include "base/file.h"

#define STIMULUS_LIMIT 4096
#define ACTION_TEXT_BYTES 120

enum action_kind {
    ACTION_PIN,    /* subject: enum chip_pin; value: the level */
    ACTION_SERIAL, /* value: how many bytes */
    ACTION_USB_RESET,
    ACTION_USB_SUSPEND,
    ACTION_USB_RESUME,
    ACTION_USB_CORRUPT, /* subject: enum packet_class; value: how many packets */
    ACTION_USB_DROP,
    ACTION_PARALLEL_POST, /* subject: enum mailbox; value: the byte */
    ACTION_PARALLEL_RESET,
};

struct action {
    enum action_kind kind;
    uint32_t subject;
    uint32_t value;
    uint8_t bytes[ACTION_TEXT_BYTES];
};

struct stimulus_entry {
    uint64_t tick;
    struct action action;
    char text[ACTION_TEXT_BYTES];
};

/* In order of time; entries for the same time stay in the order given. */
struct stimulus {
    uint32_t count;
    struct stimulus_entry entries[STIMULUS_LIMIT];
};

/* Such as "gpio0 high" or "usb drop handshake 2"; stimulus_print() lists the forms. */
bool action_parse(struct action *action, const char *text, struct error *error);

bool stimulus_add(struct stimulus *stimulus, const char *time, const char *text,
                  struct error *error);
void stimulus_print(const struct stimulus *stimulus, FILE *stream);
