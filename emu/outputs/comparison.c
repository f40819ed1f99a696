/* --compare: the scene, the chip's picture and a global shutter's, side by side. */
#include "outputs/recording.h"
#include "session/attachments.h"

struct comparison {
    struct recording recording;
    const struct machine_comparison *type;
    void *sheets;
};

static bool start(void *self, struct session *session, struct error *error)
{
    const struct machine_comparison *type = session->machine->type->parts.comparison;
    const char *pattern = options_value(session->options, "compare");
    struct comparison *comparison = self;
    if (!recording_start(&comparison->recording, session, "compare", error))
        return false;
    if (comparison->recording.kind != RECORDING_VIDEO && !raster_can_save(pattern))
        return FAIL(
            error,
            "%s: unknown picture format; end the name in .ppm, .png, .mp4, .webm, .gif or .y4m",
            pattern);
    comparison->type = type;
    comparison->sheets = type->create(session->machine, error);
    return comparison->sheets;
}

static bool save(struct comparison *comparison, const struct frame *frame, struct error *error)
{
    const struct raster *sheet = comparison->type->draw(comparison->sheets, frame, error);
    return sheet && recording_add(&comparison->recording, sheet, frame, 1, error);
}

static bool take_frame(void *self, struct session *session, const struct frame *frame,
                       struct error *error)
{
    struct comparison *comparison = self;
    (void)session;
    return comparison->recording.kind == RECORDING_LAST || save(comparison, frame, error);
}

static bool finish(void *self, struct session *session, struct error *error)
{
    struct comparison *comparison = self;
    const struct frame *last = recording_last_frame(&comparison->recording, session);
    const bool ok = (!last || save(comparison, last, error)) &&
                    recording_finish(&comparison->recording, session, error);
    if (comparison->sheets)
        comparison->type->destroy(comparison->sheets);
    return ok;
}

static const struct option_spec options[] = {
    {"compare", "PATTERN", .help = "like --out: scene, chip and global shutter side by side",
     .role = FILE_MAYBE_WRITTEN, .part = MACHINE_COMPARISON},
    {0},
};

const struct attachment comparison_attachment = {.options = options,
                                                 .size = sizeof(struct comparison),
                                                 .start = start,
                                                 .frame = take_frame,
                                                 .finish = finish};
