/* What follows the cameras of one test: --strict, --coverage, --gdb and --vcd. */
#pragma once

#include "library/camera.h"
#include "script/script.h"
#include "script/suite_coverage.h"
#include "session/session.h"

/* Zero it, and set `config`. It must not move. */
struct observer {
    const struct script_config *config;
    char folder[PATH_MAX]; /* from which the command line's paths count */
    char complaints[4096]; /* the diagnostics that fail the test */
    struct covered_firmware *coverage;
    struct session session; /* of the first camera, for a debugger or a trace */
    bool has_had_session;
    bool has_failed;
    struct error error;
};

/* One for each camera, which starts zeroed and must not move. */
struct observed {
    struct observer *observer;
    struct at76emu *camera;
    struct coverage *coverage;
};

/* Call after each load of firmware. */
bool observer_follow(struct observed *observed, struct error *error);

/* Call before the camera is destroyed. */
void observer_let_go(struct observed *observed);

/* Call once every camera has been let go. Returns why the test fails, or NULL. */
const char *observer_finish(struct observer *observer);
