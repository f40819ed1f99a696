/* The inspector: all that the window knows, and how it runs the session. It draws nothing.
 *
 *   keys, clicks, drops --> commands --> inspector --> draw_*.c --> canvas --> window
 *                                            ^
 *                                         session
 */
#pragma once

#include "machines/at76c402/view/exposure_control.h"
#include "machines/at76c402/view/panes.h"
#include "session/session.h"

#define RECENT_ROWS 4096

enum run_state { RUNNING, PAUSED, STEPPING_ROW, STEPPING_FRAME };

struct row_exposure {
    uint64_t reset_tick;
    uint64_t sample_tick;
    uint16_t row;
};

/* In the lit area. */
struct pixel_probe {
    uint32_t x;
    uint32_t y;
};

/* Of the latest frame. */
struct frame_facts {
    bool exists;
    uint32_t width;
    uint32_t height;
    uint32_t histogram[256];
    double mean;
    uint64_t readout_ticks; /* from its first row's sample to its last; 0 if unknown */
    uint64_t last_sample_tick;
};

struct rates {
    double wall_s; /* these three are the marks that the next rates start from */
    uint64_t tick;
    uint64_t bytes;
    double speed;
    double bytes_per_s;
};

struct inspector {
    struct session *session;
    struct machine *machine;
    struct panes *panes;
    char scene_name[64];
    char firmware_name[64];

    enum run_state state;
    uint64_t step_from; /* the count of rows or frames */
    uint64_t step_limit_tick;
    struct exposure_control exposure;

    bool shows_raw;
    bool shows_difference;
    bool shows_registers;
    bool shows_help;
    bool hides_blade;
    bool wants_screenshot;
    bool is_stale; /* something other than emulated time has changed the picture */
    char message[256];
    double message_until_wall_s;

    struct row_exposure recent[RECENT_ROWS]; /* a ring */
    uint64_t rows_seen;
    struct row_sample samples[SENSOR_ROWS]; /* each row as it was last read */
    struct frame pass;                      /* the one being read */
    uint32_t pass_rows;
    struct pixel_probe probe;
    struct frame_facts frame;
    struct rates rates;

    uint64_t drawn_tick;
    uint64_t drawn_frames;
    bool drawn_raw;
    bool drawn_progress;
};

struct inspector *inspector_create(struct session *session, struct error *error);
void inspector_destroy(struct inspector *inspector);

/* Runs, steps or waits for about that long. */
void inspector_run(struct inspector *inspector, double wall_s);

void inspector_step(struct inspector *inspector, enum run_state step);

/* Whether the eye can follow the blade. */
bool inspector_is_slow(const struct inspector *inspector);

/* Brings the panes and the figures up to the machine's time. */
bool inspector_refresh(struct inspector *inspector, struct error *error);

/* Shows a line for a few seconds. */
PRINTF_LIKE(2) void inspector_say(struct inspector *inspector, const char *format, ...);

/* Such as "1/30 speed" or "paused". */
void inspector_describe_pace(const struct inspector *inspector, char *text, size_t size);
