/* A progress line for long headless runs, on a terminal only. */
#include "base/wall_clock.h"
#include "session/attachments.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#define FIRST_AFTER_WALL_S 2.0
#define EVERY_WALL_S 0.25
#define ERASE_LINE "\r\033[K"

struct progress {
    double due_wall_s;
    bool is_shown;
};

static bool start(void **self, struct session *session, struct error *error)
{
    if (!isatty(STDERR_FILENO) || !options_value(session->options, "headless"))
        return true;
    struct progress *progress = *self = calloc(1, sizeof *progress);
    if (!progress)
        return FAIL_MEMORY(error);
    progress->due_wall_s = session->started_wall_s + FIRST_AFTER_WALL_S;
    return true;
}

static bool show(void *self, struct session *session, struct error *error)
{
    struct progress *progress = self;
    (void)error;
    const double wall_s = wall_clock_seconds();
    /* Firmware's serial output shares the terminal, and a line of it must not be erased. */
    if (wall_s < progress->due_wall_s || session->held ||
        session->machine->world.board.receiver.start_tick > 0)
        return true;
    const uint64_t now = machine_now(session->machine);
    fprintf(stderr, ERASE_LINE "%.1f s, %" PRIu64 " frames", ticks_to_seconds(now),
            session->frames);
    if (session->tick_limit != TICKS_NEVER || session->frame_limit != UINT64_MAX)
        fprintf(stderr, ", %.0f %%",
                100 * fmax((double)now / (double)session->tick_limit,
                           (double)session->frames / (double)session->frame_limit));
    fputc('\r', stderr); /* so that a message overwrites it */
    progress->due_wall_s = wall_s + EVERY_WALL_S;
    progress->is_shown = true;
    return true;
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    struct progress *progress = self;
    (void)session;
    (void)summary;
    (void)error;
    if (progress->is_shown)
        fputs(ERASE_LINE, stderr);
    free(progress);
    return true;
}

const struct attachment progress_attachment = {.start = start, .poll = show, .finish = finish};
