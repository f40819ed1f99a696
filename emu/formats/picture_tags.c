/* The orientation and colour profile of TIFF and WebP files, which FFmpeg does not pass on. */
#include "formats/picture_decoders.h"

#include <stdlib.h>
#include <string.h>

#define TAG_ORIENTATION 274
#define TAG_ICC_PROFILE 34675
#define ENTRY_BYTES 12

static bool is_tiff(const uint8_t *data, size_t size)
{
    return size >= 8 && (memcmp(data, "II*\0", 4) == 0 || memcmp(data, "MM\0*", 4) == 0);
}

static bool is_webp(const uint8_t *data, size_t size)
{
    return size >= 12 && memcmp(data, "RIFF", 4) == 0 && memcmp(data + 8, "WEBP", 4) == 0;
}

static size_t number_at(const uint8_t *at, size_t bytes, bool is_big_endian)
{
    size_t number = 0;
    for (size_t i = 0; i < bytes; i++)
        number = number << 8 | at[is_big_endian ? i : bytes - 1 - i];
    return number;
}

static void read_tiff(struct picture_builder *builder, const uint8_t *data, size_t size)
{
    if (!is_tiff(data, size))
        return;
    const bool is_big = data[0] == 'M';
    size_t at = number_at(data + 4, 4, is_big);
    size_t left = at <= size - 2 ? number_at(data + at, 2, is_big) : 0;
    for (at += 2; left > 0 && size - at >= ENTRY_BYTES; left--, at += ENTRY_BYTES) {
        const size_t tag = number_at(data + at, 2, is_big);
        const size_t length = number_at(data + at + 4, 4, is_big);
        const size_t offset = number_at(data + at + 8, 4, is_big);
        if (tag == TAG_ORIENTATION)
            builder->orientation = (uint32_t)number_at(data + at + 8, 2, is_big);
        if (tag == TAG_ICC_PROFILE && offset <= size && length <= size - offset &&
            !builder->profile)
            picture_builder_take_profile(builder, data + offset, length);
    }
}

static void read_webp(struct picture_builder *builder, const uint8_t *data, size_t size)
{
    for (size_t at = 12, length = 0; at + 8 <= size; at += 8 + length + length % 2) {
        const uint8_t *contents = data + at + 8;
        length = number_at(data + at + 4, 4, false);
        if (length > size - at - 8)
            return;
        const size_t header = length > 6 && memcmp(contents, "Exif\0\0", 6) == 0 ? 6 : 0;
        if (memcmp(data + at, "EXIF", 4) == 0)
            read_tiff(builder, contents + header, length - header);
        if (memcmp(data + at, "ICCP", 4) == 0 && !builder->profile)
            picture_builder_take_profile(builder, contents, length);
    }
}

bool file_has_own_tags(const char *path)
{
    uint8_t start[12];
    const size_t size = file_peek(path, start, sizeof start);
    return is_tiff(start, size) || is_webp(start, size);
}

bool picture_builder_read_tags(struct picture_builder *builder, const char *path,
                               struct error *error)
{
    struct bytes file;
    if (!file_read(path, PICTURE_FILE_LIMIT, &file, error))
        return false;
    (is_webp(file.data, file.size) ? read_webp : read_tiff)(builder, file.data, file.size);
    free(file.data);
    return true;
}
