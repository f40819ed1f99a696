#include "base/srgb.h"
#include "formats/picture_decoders.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef bool decoder(struct picture_builder *builder, const uint8_t *data, size_t size,
                     struct error *error);

static decoder *decoder_for(const uint8_t *data, size_t size)
{
    if (size >= 4 && memcmp(data, "\x89PNG", 4) == 0)
        return picture_decode_png;
    if (size >= 3 && memcmp(data, "\xFF\xD8\xFF", 3) == 0)
        return picture_decode_jpeg;
    if (size >= 2 && data[0] == 'P' && data[1] >= '1' && data[1] <= '6')
        return picture_decode_pnm;
    return NULL;
}

static uint32_t blocks(uint32_t length, uint32_t block)
{
    return (length + block - 1) / block;
}

bool picture_builder_begin(struct picture_builder *builder, uint64_t width, uint64_t height,
                           uint32_t max_value, struct error *error)
{
    if (width == 0 || height == 0 || width > PICTURE_SIDE_LIMIT || height > PICTURE_SIDE_LIMIT ||
        width * height > PICTURE_PIXEL_LIMIT)
        return FAIL(error,
                    "the picture is %" PRIu64 " x %" PRIu64
                    "; the limits are 1 to %d a side and %d megapixels",
                    width, height, PICTURE_SIDE_LIMIT, PICTURE_PIXEL_LIMIT / 1000000);
    struct picture *picture = &builder->picture;
    builder->source_width = (uint32_t)width;
    builder->source_height = (uint32_t)height;
    builder->max_value = max_value;
    do {
        builder->shrink++;
        picture->width = blocks(builder->source_width, builder->shrink);
        picture->height = blocks(builder->source_height, builder->shrink);
    } while (picture->width * picture->height > PICTURE_KEPT_PIXELS);

    picture->pixels = calloc((size_t)picture->width * picture->height, sizeof *picture->pixels);
    builder->linear = calloc(max_value + 1, sizeof *builder->linear);
    builder->row = calloc(4 * width, sizeof *builder->row);
    if (!picture->pixels || !builder->linear || !builder->row)
        return FAIL_MEMORY(error);
    for (uint32_t value = 0; value <= max_value; value++)
        builder->linear[value] = (float)srgb_to_linear((double)value / max_value);
    return true;
}

/* The last block of a row or column may be short. */
static uint32_t block_length(uint32_t length, uint32_t block, uint32_t index)
{
    return length - index * block < block ? length - index * block : block;
}

void picture_builder_add_row(struct picture_builder *builder)
{
    const uint32_t y = builder->rows_added++ / builder->shrink;
    const uint32_t rows = block_length(builder->source_height, builder->shrink, y);
    const uint16_t *sample = builder->row;
    for (uint32_t x = 0; x < builder->picture.width; x++) {
        float *sum = builder->picture.pixels[(size_t)y * builder->picture.width + x].value;
        const uint32_t columns = block_length(builder->source_width, builder->shrink, x);
        const float scale = (float)builder->max_value * (float)(rows * columns);
        for (uint32_t i = 0; i < columns; i++, sample += 4) {
            const float weight = (float)sample[3] / scale;
            for (uint32_t channel = 0; channel < 3; channel++)
                sum[channel] += builder->linear[sample[channel]] * weight;
            sum[3] += weight;
        }
    }
}

static bool turn_upright(struct picture *picture, uint32_t orientation, struct error *error)
{
    if (orientation < 2 || orientation > 8)
        return true;
    const bool transposes = orientation >= 5;
    const bool flips_x = orientation == 2 || orientation == 3 || orientation >= 7;
    const bool flips_y =
        orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
    const uint32_t width = picture->width;
    const uint32_t height = picture->height;
    struct rgba *turned = calloc((size_t)width * height, sizeof *turned);
    if (!turned)
        return FAIL_MEMORY(error);
    for (size_t y = 0; y < height; y++) {
        for (size_t x = 0; x < width; x++) {
            turned[transposes ? x * height + y : y * width + x] =
                picture->pixels[(flips_y ? height - 1 - y : y) * width +
                                (flips_x ? width - 1 - x : x)];
        }
    }
    free(picture->pixels);
    *picture = (struct picture){transposes ? height : width, transposes ? width : height, turned};
    return true;
}

bool picture_parse(struct picture *picture, const uint8_t *data, size_t size, struct error *error)
{
    *picture = (struct picture){0};
    decoder *decode = decoder_for(data, size);
    if (!decode)
        return FAIL(error, "not a PNG, JPEG or PNM picture");
    struct picture_builder builder = {0};
    const bool ok = decode(&builder, data, size, error) &&
                    turn_upright(&builder.picture, builder.orientation, error);
    free(builder.linear);
    free(builder.row);
    if (!ok)
        picture_free(&builder.picture);
    *picture = builder.picture;
    return ok;
}

bool picture_load(struct picture *picture, const char *path, struct error *error)
{
    struct bytes file;
    if (!file_read(path, PICTURE_FILE_LIMIT, &file, error))
        return false;
    const bool ok = picture_parse(picture, file.data, file.size, error);
    free(file.data);
    return ok || FAIL_IN(error, "%s", path);
}

void picture_free(struct picture *picture)
{
    free(picture->pixels);
    *picture = (struct picture){0};
}

bool file_is_picture(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return false; /* a look into a pipe would eat its start */
    FILE *file = fopen(path, "rbe");
    if (!file)
        return false;
    uint8_t start[4];
    const size_t size = fread(start, 1, sizeof start, file);
    fclose(file);
    return decoder_for(start, size) != NULL;
}
