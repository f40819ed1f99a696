/* A reel: any picture or video that FFmpeg reads, upright, with each frame's own time.
 *
 *   file --> FFmpeg --> the latest frames, in a temporary file --> pictures
 *
 * It is decoded only as far as it has been asked about. Going back further than those frames
 * decodes it from the start again, so a frame is the same however it is reached.
 */
#pragma once

#include "base/notes.h"
#include "formats/picture.h"

/* How much of a video is needed. */
struct reel_view {
    double width; /* of the box in which it is shown, in the view's pixel widths */
    double height;
    bool is_cropped;   /* to fill the box */
    bool is_stretched; /* to the same end */
    double fps;        /* 0 for its own times */
};

/* When a frame is shown. Times go on through the loops. */
struct showing {
    size_t number;
    double from_s;
    double to_s;
};

struct reel;

/* Damage that shows later goes to `notes`, which must outlive it, and ends the clip there. */
struct reel *reel_open(const char *path, struct reel_view view, struct notes *notes,
                       struct error *error);
void reel_close(struct reel *reel);

bool reel_is_still(const struct reel *reel);
struct showing reel_showing(struct reel *reel, double t);

/* For a number that reel_showing() has given. */
bool reel_read_frame(struct reel *reel, size_t number, struct picture *picture,
                     struct error *error);

/* The name of a format of pictures or documents that starts like text, or that FFmpeg may lack. */
const char *file_format_name(const char *path);
