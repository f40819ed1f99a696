/* Video going out through FFmpeg: MP4, WebM and GIF, as browsers play them. */
#pragma once

#include "formats/ffmpeg.h"
#include "formats/raster.h"

/* Zero it. The file is written in place, so that even a run that is killed leaves it playable. */
struct movie {
    struct ffmpeg ffmpeg;
    uint32_t pixel_height;
    uint64_t frames;
    uint64_t last_us;
    uint64_t shortest_us;
};

/* Whether the name's extension is one of those. */
bool movie_can_save(const char *path);

/* `like` has the size of every frame; rows are repeated `pixel_height` times. A frame lasts until
 * the next, and the last for `period_us`. */
bool movie_open(struct movie *movie, const char *path, const struct raster *like,
                uint32_t pixel_height, uint64_t period_us, struct error *error);

/* `time_us` counts from the first frame. */
bool movie_add(struct movie *movie, const struct raster *picture, uint64_t time_us,
               struct error *error);

/* Closing one that is not open does nothing. */
bool movie_close(struct movie *movie, struct error *error);
