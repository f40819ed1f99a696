/* What the files of the public library share: a camera is a machine, plus what callers borrow. */
#pragma once

#include "include/at76emu.h"
#include "machine/machine.h"

struct at76emu {
    struct machine *machine;
    struct error error;

    struct lent_frame *frames[AT76EMU_TAP_PARALLEL + 1];
    struct snapshot *snapshots;
    struct at76emu_diagnostic diagnostic;
};

#define REFUSE(camera, ...) (error_set(&(camera)->error, __VA_ARGS__), AT76EMU_ERROR)

/* For a step that has set the camera's error if it failed. */
static inline enum at76emu_status status_of(bool ok)
{
    return ok ? AT76EMU_OK : AT76EMU_ERROR;
}

/* Both return NULL, and set the error, unless there is exactly one. */
const struct signal_info *camera_find_pin(struct at76emu *camera, const char *name);
const struct symbol *camera_find_symbol(struct at76emu *camera, const char *name, bool is_data);

bool camera_tap(struct at76emu *camera, enum at76emu_tap tap, uint32_t *inner);
void camera_drop_snapshots(struct at76emu *camera);
