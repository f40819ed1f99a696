#include "machine/machine.h"

#include <stdlib.h>

size_t input_usb_bytes(const struct input *input)
{
    if (input->kind == INPUT_USB_TRANSFER)
        return input->endpoint & USB_DIR_IN ? 0 : input->length;
    const bool has_setup = input->kind == INPUT_USB_CONTROL || input->kind == INPUT_USB_REQUEST;
    return has_setup && !(input->setup.request_type & USB_DIR_IN) ? input->setup.length : 0;
}

void machine_tell_journal(struct machine *machine, struct input input)
{
    input.tick = machine_now(machine);
    input.is_answer = machine->is_running;
    if (machine->journal)
        machine->journal(machine->journal_context, &input);
}

static void pass_to_usb(struct machine *machine, const struct input *input)
{
    const struct machine_usb *usb = machine->type->parts.usb;
    struct error ignored;
    if (input->kind == INPUT_USB_REQUEST)
        usb->request(machine, input->setup, input->data, &ignored);
    else if (input->kind == INPUT_USB_RESET)
        usb->reset(machine);
    else if (input->kind == INPUT_USB_CONTROL)
        usb->control(machine, input->setup, input->data);
    else if (input->kind == INPUT_USB_TRANSFER)
        usb->transfer(machine, input->endpoint, input->data, input->length);
    else
        (input->kind == INPUT_USB_CANCEL ? usb->cancel : usb->stop)(machine, input->endpoint);
}

void machine_take(struct machine *machine, struct input input)
{
    input.size = input_usb_bytes(&input);
    machine->interventions++;
    machine_tell_journal(machine, input);
    pass_to_usb(machine, &input);
}

static bool repeat_scene(struct machine *machine, const struct input *input, struct error *error)
{
    struct settings *settings = settings_create(machine->type, error);
    const bool ok = settings &&
                    settings_parse(settings, input->data, input->size, "a recorded scene", error) &&
                    machine_set_scene(machine, &settings->scene, error);
    free(settings);
    return ok;
}

/* What a snapshot can undo counts as no intervention, so a debugger can go back over it. */
static bool repeat(struct machine *machine, const struct input *input, struct error *error)
{
    struct action action;
    struct firmware *firmware = NULL;
    switch (input->kind) {
    case INPUT_ACTION:
        if (!action_parse(machine->type, &action, (const char *)input->data, error))
            return false;
        machine->type->act(machine, &action);
        return true;
    case INPUT_FIRMWARE:
        firmware = firmware_parse(machine->type->firmware, input->data, input->size, error);
        if (firmware)
            machine_load_firmware(machine, firmware);
        return firmware;
    case INPUT_SCENE:
        return repeat_scene(machine, input, error);
    case INPUT_REWIND:
        machine_rewind(machine);
        return true;
    default:
        pass_to_usb(machine, input);
        return true;
    }
}

static const struct input *next_of(const struct replay *replay)
{
    return replay->next < replay->count && !replay->has_failed ? &replay->inputs[replay->next]
                                                               : NULL;
}

static bool repeat_due(struct machine *machine, bool answers)
{
    struct replay *replay = machine->replay;
    const size_t first = replay->next;
    for (const struct input *input = NULL; (input = next_of(replay)) &&
                                           input->tick == machine_now(machine) &&
                                           input->is_answer == answers;) {
        replay->next++;
        replay->has_failed |= !repeat(machine, input, &replay->error);
    }
    return replay->next > first;
}

static void on_enumerated(void *machine, const struct usb_descriptors *descriptors)
{
    (void)descriptors;
    repeat_due(machine, true);
}

static void on_completed(void *machine, struct usb_pipe *pipe)
{
    (void)pipe;
    repeat_due(machine, true);
}

bool machine_start_replay(struct machine *machine, struct replay *replay, bool has_usb_client,
                          struct error *error)
{
    for (const struct input *input = replay->inputs; input < replay->inputs + replay->count;
         input++) {
        if (input->kind >= INPUT_USB_REQUEST &&
            (!machine->type->parts.usb || has_usb_client == (input->kind == INPUT_USB_REQUEST)))
            return FAIL(error, "it has USB requests that nothing could have made");
    }
    machine->replay = replay;
    replay->client = (struct usb_client){machine, on_enumerated, on_completed};
    return !has_usb_client || (machine_require(machine->type, MACHINE_USB, "its host", error) &&
                               machine->type->parts.usb->admit(machine, &replay->client, error));
}

/* A run ends only when all events of its last tick are over, so a tick says where an input goes. */
static enum machine_stop run_replay(struct machine *machine, uint64_t until)
{
    struct replay *replay = machine->replay;
    for (;;) {
        if (until > machine_now(machine))
            repeat_due(machine, false);
        const struct input *next = next_of(replay);
        const enum machine_stop stop =
            machine->type->run(machine, next ? ticks_min(until, next->tick) : until);
        next = next_of(replay);
        if (next && next->tick < machine_now(machine) + next->is_answer) {
            replay->has_failed = true;
            error_set(&replay->error, "the run no longer follows it at %.6f s",
                      machine_seconds(machine, next->tick));
        }
        /* Firmware that had ended may have been replaced. */
        if (stop >= MACHINE_EXIT ? !repeat_due(machine, false)
                                 : stop != MACHINE_TIME || machine_now(machine) >= until)
            return stop;
    }
}

enum machine_stop machine_run(struct machine *machine, uint64_t until)
{
    machine->is_running = true;
    const enum machine_stop stop =
        machine->replay ? run_replay(machine, until) : machine->type->run(machine, until);
    machine->is_running = false;
    return stop;
}
