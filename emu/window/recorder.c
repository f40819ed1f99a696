#include "window/recorder.h"

#include <inttypes.h>
#include <unistd.h>

void unused_file_name(const char *extension, char name[32])
{
    uint32_t number = 0;
    do {
        snprintf(name, 32, "at76emu-%03u.%s", number++, extension);
    } while (access(name, F_OK) == 0);
}

static bool finish(void *self, struct session *session, struct error *error)
{
    struct recorder *recorder = self;
    const bool ok = !recorder->name[0] || recording_finish(&recorder->recording, session, error);
    if (recorder->sheets)
        session->machine->type->parts.comparison->destroy(recorder->sheets);
    recorder->sheets = NULL;
    recorder->name[0] = 0;
    return ok;
}

/* A recording that fails ends, but the run goes on. */
static bool take_frame(void *self, struct session *session, const struct frame *frame,
                       struct error *error)
{
    struct recorder *recorder = self;
    const struct machine_type *type = session->machine->type;
    if (!recorder->name[0])
        return true;
    struct raster own = {0};
    const struct raster *picture =
        recorder->sheets ? type->parts.comparison->draw(recorder->sheets, frame, &recorder->failure)
        : type->develop(frame, &own, &recorder->failure) ? &own
                                                         : NULL;
    if (!picture || !recording_add(&recorder->recording, picture, frame, 1, &recorder->failure))
        finish(recorder, session, error);
    raster_free(&own);
    return true;
}

struct recorder *recorder_attach(struct session *session, struct error *error)
{
    static const struct attachment type = {
        .size = sizeof(struct recorder), .frame = take_frame, .finish = finish};
    return session_attach(session, &type, error);
}

void recorder_toggle(struct recorder *recorder, struct session *session, bool compares,
                     struct error *said)
{
    const struct machine_comparison *comparison =
        compares ? session->machine->type->parts.comparison : NULL;
    if (recorder->name[0]) {
        if (recorder->recording.count > 0)
            error_set(said, "Saved %s, with %" PRIu64 " frames", recorder->name,
                      recorder->recording.count);
        else
            error_set(said, "No frame came, so nothing was saved");
        finish(recorder, session, said);
        return;
    }
    *recorder = (struct recorder){0};
    unused_file_name("mp4", recorder->name);
    const bool ok = recording_start_named(&recorder->recording, recorder->name, said);
    recorder->sheets = ok && comparison ? comparison->create(session->machine, said) : NULL;
    if (ok && (recorder->sheets || !comparison))
        error_set(said, "Recording %s; V stops", recorder->name);
    else
        recorder->name[0] = 0;
}
