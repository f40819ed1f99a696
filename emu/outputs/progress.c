/* A progress line for long headless runs, on a terminal only. */
#include "base/wall_clock.h"
#include "session/attachments.h"

#include <inttypes.h>
#include <math.h>
#include <unistd.h>

#define FIRST_AFTER_WALL_S 2.0
#define EVERY_WALL_S 0.25
#define ERASE_LINE "\r\033[K"

struct progress {
    double due_wall_s;
    bool is_shown;
    bool is_off;
};

/* Firmware's serial output shares the terminal, and a line of it must not be erased. */
static void give_way(void *context, uint8_t byte)
{
    (void)byte;
    ((struct progress *)context)->is_off = true;
}

static bool start(void *self, struct session *session, struct error *error)
{
    struct progress *progress = self;
    (void)error;
    progress->is_off = !isatty(STDERR_FILENO) || !options_value(session->options, "headless");
    progress->due_wall_s = session->started_wall_s + FIRST_AFTER_WALL_S;
    probes_add(&session->machine->probes, (struct probe){.context = progress, .serial = give_way});
    return true;
}

static bool show(void *self, struct session *session, struct error *error)
{
    struct progress *progress = self;
    (void)error;
    const double wall_s = wall_clock_seconds();
    if (progress->is_off || wall_s < progress->due_wall_s || session->held)
        return true;
    const uint64_t now = machine_now(session->machine);
    fprintf(stderr, ERASE_LINE "%.1f s, %" PRIu64 " frames", machine_time_s(session->machine),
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

static bool finish(void *self, struct session *session, struct error *error)
{
    struct progress *progress = self;
    (void)session, (void)error;
    if (progress->is_shown)
        fputs(ERASE_LINE, stderr);
    return true;
}

const struct attachment progress_attachment = {
    .size = sizeof(struct progress), .start = start, .poll = show, .finish = finish};
