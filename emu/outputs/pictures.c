/* --out: frames as picture files or video. */
#include "outputs/fits.h"
#include "outputs/recording.h"
#include "session/attachments.h"

struct pictures {
    struct recording recording;
    bool in_color;
    bool is_fits;
};

static bool start(void *self, struct session *session, struct error *error)
{
    const char *pattern = options_value(session->options, "out");
    struct pictures *pictures = self;
    pictures->in_color = options_value(session->options, "color");
    if (!recording_start(&pictures->recording, session, "out", error))
        return false;
    pictures->is_fits = file_has_extension(pattern, ".fits");
    if (pictures->is_fits && pictures->in_color)
        return FAIL(error, "%s: FITS holds raw values; leave out --color, or save as .png",
                    pattern);
    return pictures->is_fits || pictures->recording.kind == RECORDING_VIDEO ||
           raster_can_save(pattern) ||
           FAIL(error,
                "%s: unknown picture format; end the name in .pgm, .ppm, .png, .fits, .mp4, .webm, "
                ".gif or .y4m",
                pattern);
}

static bool save(struct pictures *pictures, const struct session *session,
                 const struct frame *frame, struct error *error)
{
    char name[PATH_MAX];
    if (pictures->is_fits)
        return recording_next_name(&pictures->recording, name, error) &&
               fits_save(frame, name, error);

    struct raster raster = {0};
    const bool ok = (pictures->in_color ? session->machine->type->develop(frame, &raster, error)
                                        : frame_to_raster(frame, &raster, error)) &&
                    recording_add(&pictures->recording, &raster, frame,
                                  pictures->in_color ? 1 : frame->pixel_height, error);
    raster_free(&raster);
    return ok;
}

static bool take_frame(void *self, struct session *session, const struct frame *frame,
                       struct error *error)
{
    struct pictures *pictures = self;
    return pictures->recording.kind == RECORDING_LAST || save(pictures, session, frame, error);
}

static bool finish(void *self, struct session *session, struct error *error)
{
    struct pictures *pictures = self;
    const struct frame *last = recording_last_frame(&pictures->recording, session);
    return (!last || save(pictures, session, last, error)) &&
           recording_finish(&pictures->recording, session, error);
}

static const struct option_spec options[] = {
    {"out", "PATTERN",
     .help =
         "f%03d.pgm, .ppm, .png or .fits (without % the last); video: .mp4, .webm, .gif, .y4m or -",
     .role = FILE_MAYBE_WRITTEN},
    {"color", NULL, .help = "recover colour and square pixels in what --out writes"},
    {0},
};

const struct attachment pictures_attachment = {.options = options,
                                               .size = sizeof(struct pictures),
                                               .start = start,
                                               .frame = take_frame,
                                               .finish = finish};
