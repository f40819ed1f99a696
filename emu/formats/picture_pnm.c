/* PBM, PGM and PPM, plain and raw. */
#include "formats/picture_decoders.h"

struct pnm_reader {
    const uint8_t *at;
    const uint8_t *end;
    uint32_t max_value;
    uint32_t channels;
    bool is_plain;
    bool is_bitmap;
};

static bool is_blank(uint8_t byte)
{
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static void skip_comment(struct pnm_reader *reader)
{
    if (reader->at == reader->end || *reader->at != '#')
        return;
    while (reader->at < reader->end && *reader->at != '\n' && *reader->at != '\r')
        reader->at++;
}

static bool read_decimal(struct pnm_reader *reader, uint32_t most_digits, uint32_t *value)
{
    for (skip_comment(reader); reader->at < reader->end && is_blank(*reader->at);
         skip_comment(reader))
        reader->at++;
    *value = 0;
    uint32_t digits = 0;
    for (; digits < most_digits && reader->at < reader->end && *reader->at >= '0' &&
           *reader->at <= '9';
         digits++)
        *value = *value * 10 + (uint32_t)(*reader->at++ - '0');
    return digits > 0;
}

static bool read_sample(struct pnm_reader *reader, uint32_t x, uint32_t width, uint32_t *value)
{
    const bool is_deep = reader->max_value > 0xFF;
    if (reader->is_plain)
        return read_decimal(reader, reader->is_bitmap ? 1 : 9, value);
    if (reader->end - reader->at < 1 + is_deep)
        return false;
    if (reader->is_bitmap) {
        *value = (*reader->at >> (7 - x % 8)) & 1;
        reader->at += x % 8 == 7 || x + 1 == width;
    } else {
        *value = is_deep ? (uint32_t)reader->at[0] << 8 | reader->at[1] : reader->at[0];
        reader->at += 1 + is_deep;
    }
    return true;
}

static bool read_row(struct pnm_reader *reader, uint32_t width, uint16_t *row, struct error *error)
{
    for (uint32_t x = 0; x < width; x++, row += 4) {
        uint32_t value = 0;
        for (uint32_t channel = 0; channel < 3; channel++) {
            if (channel < reader->channels && !read_sample(reader, x, width, &value))
                return FAIL(error, "the PNM file is cut short or corrupt");
            if (value > reader->max_value)
                return FAIL(error, "%u is above the PNM maximum of %u", value, reader->max_value);
            row[channel] = (uint16_t)(reader->is_bitmap ? !value : value); /* 1 is ink */
        }
        row[3] = (uint16_t)reader->max_value;
    }
    return true;
}

bool picture_decode_pnm(struct picture_builder *builder, const uint8_t *data, size_t size,
                        struct error *error)
{
    const uint32_t kind = (uint32_t)(data[1] - '1');
    struct pnm_reader reader = {.at = data + 2,
                                .end = data + size,
                                .max_value = 1,
                                .channels = kind % 3 == 2 ? 3 : 1,
                                .is_plain = kind < 3,
                                .is_bitmap = kind % 3 == 0};
    uint32_t width = 0;
    uint32_t height = 0;
    if (!read_decimal(&reader, 9, &width) || !read_decimal(&reader, 9, &height) ||
        (!reader.is_bitmap && !read_decimal(&reader, 9, &reader.max_value)))
        return FAIL(error, "the PNM header is cut short or corrupt");
    if (reader.max_value < 1 || reader.max_value > 0xFFFF)
        return FAIL(error, "the PNM maximum %u is not between 1 and 65535", reader.max_value);
    skip_comment(&reader);
    reader.at += reader.at < reader.end; /* the one blank before the samples */

    if (!picture_builder_begin(builder, width, height, reader.max_value, error))
        return false;
    for (uint32_t y = 0; y < height; y++) {
        if (!read_row(&reader, width, builder->row, error))
            return FAIL_IN(error, "row %u", y);
        picture_builder_add_row(builder);
    }
    return true;
}
