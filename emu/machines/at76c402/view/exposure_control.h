/* Exposure through the firmware's own USB Video Class controls, asked for as a webcam program does.
 * The requests go over the emulated bus, so they take emulated time. */
#pragma once

#include "machines/at76c402/board/system.h"

enum exposure_step {
    EXPOSURE_IDLE,
    EXPOSURE_GET_MIN,
    EXPOSURE_GET_MAX,
    EXPOSURE_GET_TIME,
    EXPOSURE_SET_MANUAL,
    EXPOSURE_SET_TIME,
    EXPOSURE_GET_DEFAULT_MODE,
    EXPOSURE_SET_MODE,
};

/* Zeroed, it is idle. */
struct exposure_control {
    int32_t wanted_stops;
    bool wants_auto;
    enum exposure_step step;
    uint16_t address; /* wIndex: the camera terminal and its interface */
    bool has_mode;
    uint32_t answers[EXPOSURE_SET_MODE + 1];
    uint32_t time_100us;
};

/* Call often. Returns true when there is an outcome, good or bad, which is then in `outcome`. */
bool exposure_control_poll(struct exposure_control *control, struct machine *machine, char *outcome,
                           size_t size);
