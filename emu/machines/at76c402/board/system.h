/* The machine: one chip on its board, with a scene in front of it and a host behind it.
 *
 *   scene --> shutter --> chip <--> USB host or parallel host --> frames
 *                          ^ '----> terminal, LCD
 *                       stimulus
 *
 * The command line, the window and the public library are all clients of this. It is deterministic,
 * and many can run in one process.
 */
#pragma once

#include "formats/firmware.h"
#include "machine/frame.h"
#include "machine/settings.h"
#include "machines/at76c402/host/parallel_host.h"
#include "machines/at76c402/host/usb_stack.h"
#include "parts/serial_terminal.h"
#include "scene/renderer.h"

#define ROW_HISTORY 2048

struct board_state {
    struct serial_receiver receiver;
    struct serial_sender sender;
    struct lcd_glass lcd;
    bool shutter_closed;
    uint16_t gpio_pc; /* the instruction that last changed the GPIO pins */
    uint32_t next_stimulus;
};

/* One pass of the select counter over the window. */
struct sensor_pass {
    uint16_t codes[SENSOR_ROWS * SENSOR_COLUMNS];
    uint8_t bytes[SENSOR_ROWS * SENSOR_COLUMNS];
    struct row_record rows[SENSOR_ROWS];
};

struct tap_state {
    uint64_t frames[TAP_COUNT];
    uint64_t frame_ticks[TAP_COUNT];
    struct sensor_pass passes[2]; /* the lowest bit of frames[TAP_FIFO] names the one in progress */
    struct row_record history[ROW_HISTORY]; /* by sample number */
    struct row_record host_rows[FRAME_MAX_ROWS];
    bool host_has_rows;
};

/* All that changes outside the chip. Like the chip's state, it holds no pointers. */
struct world_state {
    struct board_state board;
    struct usb_stack usb;
    struct parallel_host parallel;
    struct tap_state taps;
};

/* Any function may be NULL. */
struct machine_listener {
    void *context;
    void (*serial)(void *context, uint8_t byte);
    /* `source` is "usb", "parallel", "serial" or "lcd". */
    void (*note)(void *context, uint64_t tick, const char *source, const char *text);
};

struct machine {
    struct settings *settings;
    struct chip chip;
    struct world_state world;
    struct firmware *firmware; /* NULL if the program came with a memory image */
    struct renderer *renderer;
    struct host_link link;
    struct machine_listener listener;
    const struct usb_client *usb_client; /* set before the first run to replace the camera driver */
    enum tap tap;                        /* the one whose frames stop a run */
    bool frame_arrived;
    uint64_t interventions; /* things done to it from outside, which a replay would not repeat */
    struct frame *frames[TAP_COUNT];
};

enum machine_stop {
    MACHINE_TIME,
    MACHINE_FRAME,     /* a frame arrived at the machine's tap */
    MACHINE_REQUESTED, /* see chip_request_stop() */
    MACHINE_EXIT,
    MACHINE_FAULT,
};

/* Powers on, with an erased memory. Keeps a copy of `settings`. */
struct machine *machine_create(const struct settings *settings, struct error *error);
void machine_destroy(struct machine *machine);

/* Programs the memory and takes `firmware` over. A chip that has already run gets a pulse on its
 * reset pin, and so downloads the new program. */
void machine_load_firmware(struct machine *machine, struct firmware *firmware);

/* Light that has fallen so far stays in the pixels. On an error the old scene stays too. */
bool machine_set_scene(struct machine *machine, const struct scene *scene, struct error *error);

enum machine_stop machine_run(struct machine *machine, uint64_t until);

/* Does now what a stimulus entry does at its time. */
void machine_act(struct machine *machine, const struct action *action);

static inline uint64_t machine_now(const struct machine *machine)
{
    return chip_now(&machine->chip);
}

/* What TAP_AUTO stands for at present; any other tap stands for itself. */
enum tap machine_resolve_tap(const struct machine *machine, enum tap tap);

/* The latest frame at a tap, valid until the next call for that tap. NULL if there is none. */
const struct frame *machine_frame(struct machine *machine, enum tap tap);

/* Everything that runs, but not the scene, the settings or the symbols. */
struct machine_snapshot {
    struct chip_state chip;
    struct world_state world;
};

void machine_save(const struct machine *machine, struct machine_snapshot *snapshot);
void machine_restore(struct machine *machine, const struct machine_snapshot *snapshot);
