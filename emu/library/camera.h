/* What the files of the public library share: a camera is a machine, plus what callers borrow. */
#pragma once

#include "include/at76emu.h"
#include "machines/at76c402/board/system.h"

/* Each pixel's charge, over the latest whole pass and the one in progress. */
struct charge_log {
    float passes[2][SENSOR_ROWS * SENSOR_COLUMNS];
    uint32_t in_progress;
};

struct at76emu {
    struct machine *machine;
    struct error error;
    struct charge_log charge;
    struct lent_frame *frames[TAP_COUNT];
    struct snapshot *snapshots;
    struct call_core *call_core;
    struct at76emu_diagnostic diagnostic;
};

#define REFUSE(camera, ...) (error_set(&(camera)->error, __VA_ARGS__), AT76EMU_ERROR)

/* For a step that has set the camera's error if it failed. */
static inline enum at76emu_status status_of(bool ok)
{
    return ok ? AT76EMU_OK : AT76EMU_ERROR;
}

/* Some bits of one of the chip's signals. */
struct pin {
    const char *name;
    enum chip_signal signal;
    uint8_t mask;
    bool is_input;
};

/* Both return NULL, and set the error, unless there is exactly one. */
const struct pin *camera_find_pin(struct at76emu *camera, const char *name);
const struct symbol *camera_find_symbol(struct at76emu *camera, const char *name, bool is_data);

bool camera_tap(struct at76emu *camera, enum at76emu_tap tap, enum tap *inner);
void camera_log_charge(void *camera, const struct row_sample *sample);
void camera_drop_snapshots(struct at76emu *camera);
void call_core_destroy(struct call_core *core);
