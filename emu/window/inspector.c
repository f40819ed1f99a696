#include "window/inspector.h"

#include "base/wall_clock.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define SLOW_SPEED 0.2
#define ROW_STEP_TICKS (10 * TICKS_PER_US) /* less than any row takes */
#define FRAME_STEP_TICKS (5 * TICKS_PER_MS)
#define LONGEST_STEP_S 2
#define MESSAGE_WALL_S 6
#define RATE_WALL_S 0.5
#define LONGEST_GLANCE (100 * TICKS_PER_MS)

static void on_row(void *context, const struct row_sample *sample)
{
    struct inspector *inspector = context;
    const struct row_record *record = &sample->record;
    inspector->recent[inspector->rows_seen++ % RECENT_ROWS] =
        (struct row_exposure){record->reset_tick, record->sample_tick, record->row};
    inspector->samples[record->row] = *sample;

    struct frame *pass = &inspector->pass;
    const uint32_t y = (uint32_t)record->row - record->window.first_row;
    pass->width = 3 * scan_window_triplets(&record->window);
    pass->height = scan_window_rows(&record->window);
    pass->rows[y] = pass->rows[pass->height / 2] = *record; /* the middle row tells the window */
    for (uint32_t x = 0; x < pass->width; x++)
        pass->samples[y * pass->width + x] = sample->bytes[3 * record->window.first_triplet + x];
    inspector->pass_rows = y + 1;
}

struct inspector *inspector_create(struct session *session, struct error *error)
{
    struct inspector *inspector = calloc(1, sizeof *inspector);
    if (!inspector) {
        error_set(error, "out of memory");
        return NULL;
    }
    const char *scene = options_value(session->options, "scene");
    struct machine *machine = inspector->machine = session->machine;
    inspector->session = session;
    inspector->is_stale = true;
    inspector->probe = (struct pixel_probe){.x = LIT_COLUMNS / 2, .y = LIT_ROWS / 2};
    inspector->pass.layout =
        machine->chip.config.sensor.part == PART_COLOR ? FRAME_STRIPES : FRAME_MONO;
    inspector->pass.max_value = 255;
    inspector->pass.has_rows = true;
    snprintf(inspector->scene_name, sizeof inspector->scene_name, "%s",
             scene ? basename(scene) : "default");
    snprintf(inspector->firmware_name, sizeof inspector->firmware_name, "%s",
             session->firmware_name ? basename(session->firmware_name) : "memory image");
    inspector->panes = panes_create(machine, error);
    if (inspector->panes &&
        (chip_add_probe(&machine->chip, (struct chip_probe){.context = inspector, .row = on_row}) ||
         FAIL(error, "too many tools watch the chip")))
        return inspector;
    inspector_destroy(inspector);
    return NULL;
}

void inspector_destroy(struct inspector *inspector)
{
    if (!inspector)
        return;
    chip_remove_probe(&inspector->machine->chip, inspector);
    panes_destroy(inspector->panes);
    free(inspector);
}

void inspector_say(struct inspector *inspector, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(inspector->message, sizeof inspector->message, format, arguments);
    va_end(arguments);
    inspector->message_until_wall_s = wall_clock_seconds() + MESSAGE_WALL_S;
    inspector->is_stale = true;
}

static uint64_t steps_taken(const struct inspector *inspector)
{
    return inspector->state == STEPPING_ROW ? inspector->rows_seen : inspector->session->frames;
}

void inspector_step(struct inspector *inspector, enum run_state step)
{
    /* A key that is pressed again before its step has ended adds another. */
    const bool adds = inspector->state == step;
    inspector->state = step;
    inspector->step_from = adds ? inspector->step_from + 1 : steps_taken(inspector);
    inspector->step_limit_tick =
        machine_now(inspector->machine) + LONGEST_STEP_S * TICKS_PER_SECOND;
}

static void continue_step(struct inspector *inspector, double wall_s)
{
    struct session *session = inspector->session;
    const bool by_row = inspector->state == STEPPING_ROW;
    const double end_s = wall_clock_seconds() + wall_s;
    while (session->stop == SESSION_RUNNING && wall_clock_seconds() < end_s) {
        const uint64_t now = machine_now(inspector->machine);
        if (session->held)
            inspector_say(inspector, "Time stands still while the session is held");
        else if (now >= inspector->step_limit_tick)
            inspector_say(inspector, "No %s came in %d seconds", by_row ? "row" : "frame",
                          LONGEST_STEP_S);
        else if (steps_taken(inspector) <= inspector->step_from) {
            session_advance(session, now + (by_row ? ROW_STEP_TICKS : FRAME_STEP_TICKS));
            continue;
        }
        inspector->state = PAUSED;
        inspector->is_stale = true;
        return;
    }
}

void inspector_run(struct inspector *inspector, double wall_s)
{
    const bool was_held = inspector->session->held;
    const uint64_t interventions = inspector->machine->interventions;
    if (inspector->state == RUNNING) {
        session_run_for(inspector->session, wall_s);
    } else if (inspector->state == PAUSED) {
        session_advance(inspector->session, 0);
        wall_clock_sleep(wall_s);
    } else {
        continue_step(inspector, wall_s);
    }
    char outcome[sizeof inspector->message];
    if (exposure_control_poll(&inspector->exposure, inspector->machine, outcome, sizeof outcome))
        inspector_say(inspector, "%s", outcome);
    if (inspector->message[0] && wall_clock_seconds() > inspector->message_until_wall_s) {
        inspector->message[0] = 0;
        inspector->is_stale = true;
    }
    inspector->is_stale |=
        was_held != inspector->session->held || interventions != inspector->machine->interventions;
}

bool inspector_is_slow(const struct inspector *inspector)
{
    const struct session *session = inspector->session;
    return inspector->state != RUNNING || session->held ||
           (session->speed > 0 && session->speed < SLOW_SPEED);
}

void inspector_describe_pace(const struct inspector *inspector, char *text, size_t size)
{
    const double speed = inspector->session->speed;
    if (inspector->state != RUNNING || inspector->session->held)
        snprintf(text, size, "%s",
                 inspector->session->held     ? "held"
                 : inspector->state == PAUSED ? "paused"
                                              : "stepping");
    else if (speed == 0 || speed == 1)
        snprintf(text, size, "%s", speed == 0 ? "full speed" : "real time");
    else
        snprintf(text, size, speed < 1 ? "1/%.4g speed" : "%.4g x speed",
                 speed < 1 ? 1 / speed : speed);
}

static void note_frame(struct frame_facts *facts, const struct frame *frame)
{
    *facts = (struct frame_facts){.exists = true,
                                  .width = frame->width,
                                  .height = frame->height,
                                  .mean = frame_mean(frame),
                                  .last_sample_tick = frame->tick};
    for (uint32_t y = 0; y < frame->height; y++) {
        for (uint32_t x = 0; x < frame->width; x++)
            facts->histogram[(frame_value(frame, x, y) >> (frame->max_value > 255 ? 2 : 0)) &
                             0xFF]++;
    }
    const uint64_t last = frame->rows[frame->height - 1].sample_tick;
    if (frame->has_rows && last > frame->rows[0].sample_tick) {
        facts->last_sample_tick = last;
        facts->readout_ticks = last - frame->rows[0].sample_tick;
    }
}

static void measure_rates(struct rates *rates, const struct machine *machine)
{
    const double wall_s = wall_clock_seconds();
    const uint64_t now = machine_now(machine);
    const uint64_t bytes = machine->world.usb.host.bytes_in + machine->world.parallel.bytes_in;
    const bool went_back = now < rates->tick || bytes < rates->bytes;
    if (!went_back &&
        (wall_s < rates->wall_s + RATE_WALL_S || now < rates->tick + 10 * TICKS_PER_MS))
        return;
    if (!went_back) {
        const double seconds = ticks_to_seconds(now - rates->tick);
        rates->speed = seconds / (wall_s - rates->wall_s);
        rates->bytes_per_s = (double)(bytes - rates->bytes) / seconds;
    }
    rates->wall_s = wall_s;
    rates->tick = now;
    rates->bytes = bytes;
}

/* The scene is lit by the mean light since it was last drawn, as an eye would have it. */
static void refresh_scene(struct inspector *inspector)
{
    const uint64_t now = machine_now(inspector->machine);
    const uint64_t since = now > inspector->drawn_tick ? now - inspector->drawn_tick : 1;
    panes_draw_scene(inspector->panes, now, now - ticks_min(ticks_min(since, LONGEST_GLANCE), now),
                     now);
    inspector->drawn_tick = now;
}

bool inspector_refresh(struct inspector *inspector, struct error *error)
{
    struct session *session = inspector->session;
    const bool shows_progress = inspector_is_slow(inspector) || session->frames == 0;
    const bool is_new = inspector->drawn_frames != session->frames ||
                        inspector->drawn_raw != inspector->shows_raw ||
                        inspector->drawn_progress != shows_progress;
    const struct frame *frame = is_new && session->frames > 0
                                    ? machine_frame(inspector->machine, session->last_frame_tap)
                                    : NULL;
    inspector->drawn_frames = session->frames;
    inspector->drawn_raw = inspector->shows_raw;
    inspector->drawn_progress = shows_progress;
    inspector->is_stale = false;
    measure_rates(&inspector->rates, inspector->machine);
    refresh_scene(inspector);
    if (frame) {
        note_frame(&inspector->frame, frame);
        if (!panes_draw_frame(inspector->panes, frame, inspector->shows_raw, error))
            return false;
    }
    return !shows_progress ||
           panes_draw_progress(inspector->panes, &inspector->pass, inspector->pass_rows,
                               inspector->shows_raw, error);
}
