/* Just enough Matroska to pass raw frames and their times to and from FFmpeg: one track, no lacing.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct matroska_reader {
    FILE *stream;
    uint64_t cluster_time;
    /* The track's, once a frame has been found. What the stream does not say stays 0. */
    uint64_t width, height, display_width, display_height, transfer, primaries;
};

/* Goes to the next frame, whose `size` bytes the caller then has to read. False at the end. */
bool matroska_find_frame(struct matroska_reader *reader, uint64_t *time, uint64_t *size);

/* Frames are 8-bit red, green and blue, and times are microseconds. */
void matroska_write_header(FILE *stream, uint32_t width, uint32_t height, uint64_t period_us);
void matroska_begin_frame(FILE *stream, uint64_t time_us, uint64_t size);
