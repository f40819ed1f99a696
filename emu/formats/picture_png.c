/* PNG of any colour type and depth, through libpng. */
#include "formats/picture_decoders.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>

struct png_reader {
    const uint8_t *file;
    size_t size;
    const uint8_t *data;
    size_t left;
    uint8_t *rows;
    struct error *error;
};

static void read_bytes(png_structp png, png_bytep out, size_t count)
{
    struct png_reader *reader = png_get_io_ptr(png);
    if (count > reader->left)
        png_error(png, "the file is cut short");
    memcpy(out, reader->data, count);
    reader->data += count;
    reader->left -= count;
}

static void on_error(png_structp png, png_const_charp message)
{
    const struct png_reader *reader = png_get_error_ptr(png);
    error_set(reader->error, "bad PNG: %s", message);
    png_longjmp(png, 1);
}

static void on_warning(png_structp png, png_const_charp message)
{
    (void)png; /* warnings are about metadata that it has left out */
    (void)message;
}

/* libpng does not know some chunks, and gives others only after the last row. */
static const uint8_t *find_chunk(const uint8_t *data, size_t size, const char *name, size_t *length)
{
    for (size_t at = 8; at + 12 <= size; at += 12 + *length) {
        *length = png_get_uint_32(data + at);
        if (*length <= size - at - 12 && memcmp(data + at + 4, name, 4) == 0)
            return data + at + 8;
    }
    return NULL;
}

bool png_is_animated(const uint8_t *data, size_t size)
{
    size_t length = 0;
    const uint8_t *control =
        size > 8 && png_sig_cmp(data, 0, 8) == 0 ? find_chunk(data, size, "acTL", &length) : NULL;
    return control && length >= 4 && png_get_uint_32(control) > 1;
}

static uint32_t orientation_of(const uint8_t *data, size_t size)
{
    uint8_t exif[0xFFFF] = "Exif\0";
    size_t length = 0;
    const uint8_t *chunk = find_chunk(data, size, "eXIf", &length);
    if (!chunk)
        return 0;
    length = length < sizeof exif - 6 ? length : sizeof exif - 6;
    memcpy(exif + 6, chunk, length);
    return exif_orientation(exif, 6 + length);
}

/* In the order of precedence that PNG gives them. */
static void read_colors(png_structp png, png_infop info, const struct png_reader *reader,
                        struct picture_builder *builder)
{
    size_t length = 0;
    const uint8_t *codes = find_chunk(reader->file, reader->size, "cICP", &length);
    png_charp name = NULL;
    png_bytep icc = NULL;
    png_uint_32 icc_bytes = 0;
    int compression = 0;
    double gamma = 0;
    double xy[8];
    if (codes && length == 4) {
        builder->space = color_space_of_codes(codes[0], codes[1]);
    } else if (png_get_valid(png, info, PNG_INFO_sRGB)) {
        return;
    } else if (png_get_iCCP(png, info, &name, &compression, &icc, &icc_bytes)) {
        picture_builder_take_profile(builder, icc, icc_bytes);
    } else {
        if (png_get_gAMA(png, info, &gamma))
            color_space_set_gamma(&builder->space, gamma);
        if (png_get_cHRM(png, info, xy, xy + 1, xy + 2, xy + 3, xy + 4, xy + 5, xy + 6, xy + 7))
            color_space_set_chromaticities(&builder->space, xy);
    }
}

static bool read_rows(png_structp png, png_infop info, struct png_reader *reader,
                      struct picture_builder *builder)
{
    png_read_info(png, info);
    read_colors(png, info, reader, builder);
    builder->orientation = orientation_of(reader->file, reader->size);
    builder->pixel_aspect = (double)png_get_pixel_aspect_ratio(png, info);
    const uint32_t width = png_get_image_width(png, info);
    const uint32_t height = png_get_image_height(png, info);
    const bool is_deep = png_get_bit_depth(png, info) == 16;
    if (!picture_builder_begin(builder, width, height, is_deep ? 0xFFFF : 0xFF, reader->error))
        return false;
    png_set_expand(png);
    png_set_gray_to_rgb(png);
    png_set_add_alpha(png, 0xFFFF, PNG_FILLER_AFTER);
    const int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);

    /* Only an interlaced picture has to be held whole. */
    const size_t row_bytes = png_get_rowbytes(png, info);
    reader->rows = calloc(passes > 1 ? height : 1, row_bytes);
    if (!reader->rows)
        return FAIL_MEMORY(reader->error);
    for (int pass = 1; pass <= passes; pass++) {
        for (uint32_t y = 0; y < height; y++) {
            uint8_t *row = reader->rows + (passes > 1 ? y * row_bytes : 0);
            png_read_row(png, row, NULL);
            if (pass < passes)
                continue;
            for (size_t i = 0; i < 4 * (size_t)width; i++)
                builder->row[i] = (uint16_t)(is_deep ? row[2 * i] << 8 | row[2 * i + 1] : row[i]);
            picture_builder_add_row(builder);
        }
    }
    return true;
}

static bool read_guarded(png_structp png, png_infop info, struct png_reader *reader,
                         struct picture_builder *builder)
{
    if (setjmp(png_jmpbuf(png)))
        return false;
    png_set_read_fn(png, reader, read_bytes);
    return read_rows(png, info, reader, builder);
}

bool picture_decode_png(struct picture_builder *builder, const uint8_t *data, size_t size,
                        struct error *error)
{
    struct png_reader reader = {
        .file = data, .size = size, .data = data, .left = size, .error = error};
    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, &reader, on_error, on_warning);
    png_infop info = png_create_info_struct(png);
    const bool ok = info ? read_guarded(png, info, &reader, builder) : FAIL_MEMORY(error);
    png_destroy_read_struct(&png, &info, NULL);
    free(reader.rows);
    return ok;
}
