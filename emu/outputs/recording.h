/* A recording: where the pictures of a run go. The name says how.
 *
 *   f%03d.png   a file for each        last.png   only the last        all.mp4, -   one video
 */
#pragma once

#include "formats/movie.h"
#include "session/session.h"

enum recording_kind { RECORDING_EACH, RECORDING_LAST, RECORDING_VIDEO };

struct recording {
    const char *pattern;
    enum recording_kind kind;
    uint64_t count;
    struct output video; /* as Y4M */
    struct movie movie;  /* or through FFmpeg */
    /* A video's header needs the frame rate, so its first picture waits for the second. */
    struct raster first;
    uint64_t first_ns;
    uint64_t last_ns;
    double period_s; /* that a Y4M file gives every frame */
    uint32_t pixel_height;
};

/* Takes the name from that option, and checks that it can be written. It does not check the
 * extension of a picture file. */
bool recording_start(struct recording *recording, const struct session *session, const char *option,
                     struct error *error);

/* The same for a name of our own, which must outlive it. */
bool recording_start_named(struct recording *recording, const char *pattern, struct error *error);

/* The name for the next picture, unless it is a video. */
bool recording_next_name(struct recording *recording, char name[PATH_MAX], struct error *error);

/* `frame` is what the picture was made from. `pixel_height` is in pixel widths. */
bool recording_add(struct recording *recording, const struct raster *picture,
                   const struct frame *frame, uint32_t pixel_height, struct error *error);

/* The frame that RECORDING_LAST has waited for; NULL for the other kinds, or if none came. */
const struct frame *recording_last_frame(const struct recording *recording,
                                         struct session *session);

/* Also after a failure; what was recorded until then is kept. */
bool recording_finish(struct recording *recording, const struct session *session,
                      struct error *error);
