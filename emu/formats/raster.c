#include "formats/raster.h"

#include <png.h>
#include <stdlib.h>

bool raster_allocate(struct raster *raster, uint32_t width, uint32_t height, uint32_t channels,
                     struct error *error)
{
    *raster = (struct raster){width, height, channels, 255,
                              calloc((size_t)width * height * channels, sizeof(uint16_t))};
    return raster->samples || FAIL_MEMORY(error);
}

void raster_free(struct raster *raster)
{
    free(raster->samples);
    raster->samples = NULL;
}

bool raster_can_save(const char *path)
{
    return file_has_extension(path, ".png") || file_has_extension(path, ".pgm") ||
           file_has_extension(path, ".ppm") || file_has_extension(path, ".pnm");
}

static size_t row_bytes(const struct raster *raster)
{
    return (size_t)raster->width * raster->channels * (raster->max_value > 255 ? 2 : 1);
}

/* Both formats put the high byte first. */
static uint8_t *pack(const struct raster *raster)
{
    const size_t count = (size_t)raster->width * raster->height * raster->channels;
    uint8_t *packed = malloc(2 * count);
    uint8_t *out = packed;
    for (size_t i = 0; packed && i < count; i++) {
        if (raster->max_value > 255)
            *out++ = (uint8_t)(raster->samples[i] >> 8);
        *out++ = (uint8_t)raster->samples[i];
    }
    return packed;
}

static void escape_quietly(png_structp png, png_const_charp message)
{
    (void)message; /* the stream's own error says more */
    png_longjmp(png, 1);
}

static bool encode_png(png_structp png, png_infop info, const struct raster *raster,
                       const uint8_t *packed, FILE *stream)
{
    if (setjmp(png_jmpbuf(png)))
        return false;
    png_init_io(png, stream);
    png_set_IHDR(png, info, raster->width, raster->height, raster->max_value > 255 ? 16 : 8,
                 raster->channels == 3 ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_write_info(png, info);
    for (uint32_t y = 0; y < raster->height; y++)
        png_write_row(png, packed + y * row_bytes(raster));
    png_write_end(png, NULL);
    return true;
}

static bool write_packed(const struct raster *raster, const uint8_t *packed, struct output *output)
{
    if (!file_has_extension(output->path, ".png")) {
        fprintf(output->stream, "P%d\n%u %u\n%u\n", raster->channels == 3 ? 6 : 5, raster->width,
                raster->height, raster->max_value);
        return fwrite(packed, row_bytes(raster), raster->height, output->stream) == raster->height;
    }
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, escape_quietly, NULL);
    png_infop info = png_create_info_struct(png);
    const bool ok = info && encode_png(png, info, raster, packed, output->stream);
    png_destroy_write_struct(&png, &info);
    return ok;
}

bool raster_save(const struct raster *raster, const char *path, struct error *error)
{
    struct output output;
    if (!output_open_replacing(&output, path, error))
        return false;
    uint8_t *packed = pack(raster);
    const bool ok = packed && write_packed(raster, packed, &output);
    free(packed);
    if (ok || ferror(output.stream))
        return output_close(&output, error);
    output_abandon(&output);
    return FAIL_MEMORY(error);
}
