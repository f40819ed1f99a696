#include "machines/at76c402/board/system_parts.h"

#include <stdlib.h>
#include <string.h>

static bool is_parallel(const struct machine *machine)
{
    return machine->chip.config.mode == MODE_PARALLEL;
}

void machine_note(const struct machine *machine, const char *source, const char *text)
{
    if (machine->listener.note)
        machine->listener.note(machine->listener.context, machine_now(machine), source, text);
}

static void on_expose(void *context, uint32_t lit_row, uint64_t from_tick, uint64_t to_tick,
                      float led, struct row_light *light)
{
    struct machine *machine = context;
    if (machine->world.board.shutter_closed)
        memset(light, 0, sizeof *light);
    else
        renderer_expose(machine->renderer, lit_row, ticks_to_seconds(from_tick),
                        ticks_to_seconds(to_tick), led, light);
}

static void catch_up_usb(void *context)
{
    struct machine *machine = context;
    usb_host_catch_up(&machine->world.usb.host, &machine->link, machine_now(machine));
}

static void on_event(void *context, enum event event)
{
    struct machine *machine = context;
    switch (event) {
    case EVENT_USB_HOST:
        usb_host_event(&machine->world.usb.host, &machine->link);
        break;
    case EVENT_USB_DRIVER:
        catch_up_usb(machine);
        usb_stack_timer(&machine->world.usb, &machine->link, machine->usb_client);
        break;
    case EVENT_PARALLEL_HOST:
        parallel_host_event(&machine->world.parallel, &machine->link);
        break;
    case EVENT_STIMULUS: /* which goes before the host's event of the same tick */
        usb_host_catch_up(&machine->world.usb.host, &machine->link, machine_now(machine) - 1);
        board_event(machine, event);
        break;
    default:
        board_event(machine, event);
    }
}

static void on_signal(void *context, uint64_t tick, enum chip_signal signal, uint32_t value)
{
    struct machine *machine = context;
    (void)tick;
    if (SIGNAL_BIT(signal) & BOARD_SIGNALS)
        board_signal(machine, signal, value);
    else if (!is_parallel(machine))
        usb_stack_signal(&machine->world.usb, &machine->link, signal, value);
    else
        parallel_host_signal(&machine->world.parallel, &machine->link, signal, value);
}

static void on_row(void *context, const struct row_sample *sample)
{
    taps_take_row(context, sample);
}

static void on_host_frame(void *context)
{
    taps_take_host_frame(context);
}

static void on_host_note(void *context, const char *text)
{
    machine_note(context, is_parallel(context) ? "parallel" : "usb", text);
}

static void on_bus_ready(void *context)
{
    struct machine *machine = context;
    usb_stack_bus_ready(&machine->world.usb, &machine->link);
}

static void on_transfer(void *context, struct usb_pipe *pipe)
{
    struct machine *machine = context;
    usb_stack_completed(&machine->world.usb, &machine->link, machine->usb_client, pipe);
}

/* Most of the struct is empty slots for layers and actions, whose pages are best left untouched. */
static void copy_settings(struct settings *to, const struct settings *from)
{
    to->chip = from->chip;
    to->board = from->board;
    to->host = from->host;
    to->scene = from->scene;
    to->stimulus.count = from->stimulus.count;
    memcpy(to->stimulus.entries, from->stimulus.entries,
           from->stimulus.count * sizeof from->stimulus.entries[0]);
}

static bool assemble(struct machine *machine, const struct settings *settings, struct error *error)
{
    machine->settings = calloc(1, sizeof *settings);
    bool has_memory = machine->settings != NULL;
    for (uint32_t tap = 0; tap < TAP_COUNT; tap++) {
        machine->frames[tap] = calloc(1, sizeof(struct frame));
        has_memory &= machine->frames[tap] != NULL;
    }
    if (!has_memory || !chip_init(&machine->chip, &settings->chip,
                                  (struct chip_world){machine, on_expose, on_event, catch_up_usb}))
        return FAIL_MEMORY(error);
    copy_settings(machine->settings, settings);
    machine->renderer = renderer_create(&settings->scene, error);
    if (!machine->renderer)
        return false;

    machine->tap = TAP_AUTO;
    machine->link = (struct host_link){.chip = &machine->chip,
                                       .config = &machine->settings->host,
                                       .usb = {machine, on_bus_ready, on_transfer},
                                       .context = machine,
                                       .note = on_host_note,
                                       .frame_done = on_host_frame};
    const uint32_t host_signals = is_parallel(machine) ? PARALLEL_HOST_SIGNALS : USB_STACK_SIGNALS;
    chip_add_probe(&machine->chip, (struct chip_probe){.context = machine,
                                                       .signals = BOARD_SIGNALS | host_signals,
                                                       .signal = on_signal,
                                                       .row = on_row});
    board_power_on(machine);
    return true;
}

struct machine *machine_create(const struct settings *settings, struct error *error)
{
    if (!settings_check(settings, error))
        return NULL;
    struct machine *machine = calloc(1, sizeof *machine);
    if (machine ? assemble(machine, settings, error) : FAIL_MEMORY(error))
        return machine;
    machine_destroy(machine);
    return NULL;
}

void machine_destroy(struct machine *machine)
{
    if (!machine)
        return;
    chip_destroy(&machine->chip);
    renderer_destroy(machine->renderer);
    firmware_free(machine->firmware);
    for (uint32_t tap = 0; tap < TAP_COUNT; tap++)
        free(machine->frames[tap]);
    free(machine->settings);
    free(machine);
}

void machine_load_firmware(struct machine *machine, struct firmware *firmware)
{
    struct chip *chip = &machine->chip;
    machine->interventions++;
    firmware_free(machine->firmware);
    machine->firmware = firmware;
    memcpy(chip->state.memory.array, firmware->program, PROGRAM_BYTES);
    chip->state.memory.array_writes++;
    chip->state.cpu.stack_floor = firmware->static_data_end;
    if (machine_now(machine) > 0) {
        chip_drive_pin(chip, PIN_RESET, false);
        chip_drive_pin(chip, PIN_RESET, true);
    }
}

bool machine_set_scene(struct machine *machine, const struct scene *scene, struct error *error)
{
    struct renderer *renderer = renderer_create(scene, error);
    if (!renderer)
        return false;
    machine->interventions++;
    chip_settle_light(&machine->chip);
    renderer_destroy(machine->renderer);
    machine->renderer = renderer;
    memmove(&machine->settings->scene, scene, sizeof *scene);
    return true;
}

enum machine_stop machine_run(struct machine *machine, uint64_t until)
{
    machine->frame_arrived = false;
    const enum chip_stop stop = chip_run(&machine->chip, until);
    catch_up_usb(machine);
    switch (stop) {
    case CHIP_STOP_REQUESTED:
        return machine->frame_arrived ? MACHINE_FRAME : MACHINE_REQUESTED;
    case CHIP_STOP_EXIT:
        return MACHINE_EXIT;
    case CHIP_STOP_FAULT:
        return MACHINE_FAULT;
    default:
        return MACHINE_TIME;
    }
}

void machine_save(const struct machine *machine, struct machine_snapshot *snapshot)
{
    memcpy(&snapshot->chip, &machine->chip.state, sizeof snapshot->chip);
    memcpy(&snapshot->world, &machine->world, sizeof snapshot->world);
}

void machine_restore(struct machine *machine, const struct machine_snapshot *snapshot)
{
    memcpy(&machine->chip.state, &snapshot->chip, sizeof snapshot->chip);
    memcpy(&machine->world, &snapshot->world, sizeof snapshot->world);
    chip_state_replaced(&machine->chip);
}
