/* --out: frames as picture files. */
#include "color/color.h"
#include "formats/name_pattern.h"
#include "session/attachments.h"

#include <stdlib.h>

struct pictures {
    const char *pattern;
    bool is_numbered;
    bool in_color;
};

static bool start(void **self, struct session *session, struct error *error)
{
    const char *pattern = options_value(session->options, "out");
    if (!pattern)
        return true;
    struct pictures *pictures = *self = calloc(1, sizeof *pictures);
    if (!pictures)
        return FAIL_MEMORY(error);
    pictures->pattern = pattern;
    pictures->in_color = options_value(session->options, "color");
    if (!raster_can_save(pattern))
        return FAIL(error, "%s: unknown picture format; end the name in .pgm, .ppm or .png",
                    pattern);
    char name[PATH_MAX];
    return name_pattern_expand(pattern, 0, name, &pictures->is_numbered, error) &&
           file_check_writable(name, error);
}

static bool save(struct pictures *pictures, const struct session *session,
                 const struct frame *frame, struct error *error)
{
    char name[PATH_MAX];
    struct raster raster = {0};
    const bool ok =
        name_pattern_expand(pictures->pattern, session->frames, name, &pictures->is_numbered,
                            error) &&
        (pictures->in_color
             ? color_recover(frame, &session->machine->chip.config.sensor, &raster, error)
             : color_keep_raw(frame, &raster, error)) &&
        raster_save(&raster, name, error);
    raster_free(&raster);
    return ok;
}

static bool take_frame(void *self, struct session *session, const struct frame *frame,
                       struct error *error)
{
    struct pictures *pictures = self;
    return !pictures->is_numbered || save(pictures, session, frame, error);
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    struct pictures *pictures = self;
    (void)summary;
    const struct frame *last =
        session->frames > 0 ? machine_frame(session->machine, session->last_frame_tap) : NULL;
    if (!last && !session->failed)
        fprintf(stderr, "at76emu: %s: not written, because no frame arrived\n", pictures->pattern);
    const bool ok = pictures->is_numbered || !last || save(pictures, session, last, error);
    free(pictures);
    return ok;
}

static const struct option_spec options[] = {
    {"out", "PATTERN", "save frames: f%03d.pgm or .png; without % the last frame"},
    {"color", NULL, "recover colour and square pixels in what --out writes"},
    {0},
};

const struct attachment pictures_attachment = {
    .options = options, .start = start, .frame = take_frame, .finish = finish};
