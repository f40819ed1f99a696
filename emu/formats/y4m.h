/* YUV4MPEG2 video, in and out: a line of text, then uncompressed frames. Colour is BT.601. */
#pragma once

#include "formats/picture.h"
#include "formats/raster.h"

/* Whether the file starts like one that this reader is for: of at most 8 bits, with no alpha. */
bool file_is_y4m(const char *path);

struct y4m_reader;

/* Takes 8-bit 4:2:0, 4:2:2, 4:1:1, 4:4:4 and grey. Checks that every frame is whole. */
struct y4m_reader *y4m_open(const char *path, struct error *error);
void y4m_close(struct y4m_reader *reader);

size_t y4m_frame_count(const struct y4m_reader *reader);
double y4m_fps(const struct y4m_reader *reader);

/* The error does not name the file. */
bool y4m_read_frame(const struct y4m_reader *reader, size_t number, struct picture *picture,
                    struct error *error);

struct y4m_format {
    uint64_t rate_numerator; /* frames a second */
    uint64_t rate_denominator;
    uint32_t pixel_height; /* in pixel widths */
};

/* Grey keeps its values, as Cmono or, above 255, Cmono10. Colour becomes 4:4:4. Every frame must be
 * like the one that the header was made for. Errors show when the stream is flushed. */
void y4m_write_header(FILE *stream, const struct raster *raster, struct y4m_format format);
void y4m_write_frame(FILE *stream, const struct raster *raster);

/* BT.601 with Y from 16 to 235, or with everything from 0 to 255 if `is_full_range`. */
void y4m_to_rgb(uint8_t y, uint8_t u, uint8_t v, bool is_full_range, uint16_t rgb[3]);
