/* --out: frames as picture files or video. */
#include "machines/at76c402/color/color.h"
#include "outputs/fits.h"
#include "outputs/recording.h"
#include "session/attachments.h"

#include <stdlib.h>

struct pictures {
    struct recording recording;
    bool in_color;
    bool is_fits;
};

static bool start(void **self, struct session *session, struct error *error)
{
    const char *pattern = options_value(session->options, "out");
    if (!pattern)
        return true;
    struct pictures *pictures = *self = calloc(1, sizeof *pictures);
    if (!pictures)
        return FAIL_MEMORY(error);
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
                "%s: unknown picture format; end the name in .pgm, .ppm, .png, .fits or .y4m",
                pattern);
}

static bool save(struct pictures *pictures, const struct session *session,
                 const struct frame *frame, struct error *error)
{
    char name[PATH_MAX];
    if (pictures->is_fits)
        return recording_next_name(&pictures->recording, name, error) &&
               fits_save(frame, name, error);
    const bool is_square = pictures->in_color || frame->layout == FRAME_YUY2;
    struct raster raster = {0};
    const bool ok =
        (pictures->in_color
             ? color_recover(frame, &session->machine->chip.config.sensor, &raster, error)
             : color_keep_raw(frame, &raster, error)) &&
        recording_add(&pictures->recording, &raster, frame, is_square ? 1 : SCENE_ROW_HEIGHT,
                      error);
    raster_free(&raster);
    return ok;
}

static bool take_frame(void *self, struct session *session, const struct frame *frame,
                       struct error *error)
{
    struct pictures *pictures = self;
    return pictures->recording.kind == RECORDING_LAST || save(pictures, session, frame, error);
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    struct pictures *pictures = self;
    (void)summary;
    const struct frame *last = recording_last_frame(&pictures->recording, session);
    const bool ok = (!last || save(pictures, session, last, error)) &&
                    recording_finish(&pictures->recording, session, error);
    free(pictures);
    return ok;
}

static const struct option_spec options[] = {
    {"out", "PATTERN", "f%03d.pgm, .ppm, .png or .fits (without % the last); .y4m or - for video"},
    {"color", NULL, "recover colour and square pixels in what --out writes"},
    {0},
};

const struct attachment pictures_attachment = {
    .options = options, .start = start, .frame = take_frame, .finish = finish};
