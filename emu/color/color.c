#include "color/color.h"

#include "base/srgb.h"

#include <string.h>

#define ENCODE_STEPS 4096

struct recovery {
    float linear[ADC_CODES];
    float unmix[CHANNEL_COUNT][CHANNEL_COUNT];
    uint8_t encode[ENCODE_STEPS];
};

bool color_keep_raw(const struct frame *frame, struct raster *raster, struct error *error)
{
    if (!raster_allocate(raster, frame->width, frame->height, 1, error))
        return false;
    raster->max_value = frame->max_value;
    for (uint32_t y = 0; y < frame->height; y++) {
        for (uint32_t x = 0; x < frame->width; x++)
            raster->samples[(size_t)y * frame->width + x] = frame_value(frame, x, y);
    }
    return true;
}

static double undo_table(const struct frame *frame, double value)
{
    const bool is_looked_up = frame->has_rows && frame->max_value == 255;
    switch (is_looked_up ? lut_choice_of(frame->rows[0].capture_mode) : LUT_TRUNCATE) {
    case LUT_TABLE_A:
        return (exp2((value - 255) / 72.85) - 0.0884) / 0.9116;
    case LUT_TABLE_B:
        return (exp2(value / 25.5) - 1) / 1023;
    default:
        return value / frame->max_value;
    }
}

static void invert(const double m[3][3], float inverse[3][3])
{
    double cofactor[3][3];
    for (uint32_t i = 0; i < 3; i++) {
        for (uint32_t j = 0; j < 3; j++)
            cofactor[i][j] = m[(i + 1) % 3][(j + 1) % 3] * m[(i + 2) % 3][(j + 2) % 3] -
                             m[(i + 1) % 3][(j + 2) % 3] * m[(i + 2) % 3][(j + 1) % 3];
    }
    const double determinant =
        m[0][0] * cofactor[0][0] + m[0][1] * cofactor[0][1] + m[0][2] * cofactor[0][2];
    for (uint32_t i = 0; i < 3; i++) {
        for (uint32_t j = 0; j < 3; j++)
            inverse[i][j] =
                (float)(fabs(determinant) > 1e-3 ? cofactor[j][i] / determinant : i == j);
    }
}

static float interpolate(const struct recovery *recovery, const struct frame *frame, uint32_t x,
                         uint32_t y, uint32_t channel)
{
    const uint32_t behind = frame->layout == FRAME_MONO ? 0 : (x + 3 - channel) % 3;
    const uint32_t right = x + 3 - behind < frame->width ? x + 3 - behind : x - behind;
    const uint32_t left = x >= behind ? x - behind : right;
    if (left >= frame->width)
        return 0;
    const float weight = (float)behind / 3;
    return recovery->linear[frame_value(frame, left, y)] * (1 - weight) +
           recovery->linear[frame_value(frame, right, y)] * weight;
}

static void recover_row(const struct recovery *recovery, const struct frame *frame, uint32_t y,
                        uint16_t *out)
{
    for (uint32_t x = 0; x < frame->width; x++) {
        float seen[CHANNEL_COUNT];
        for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++)
            seen[channel] = interpolate(recovery, frame, x, y, channel);
        for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
            const float *unmix = recovery->unmix[channel];
            const float value = frame->layout == FRAME_MONO
                                    ? seen[0]
                                    : unmix[0] * seen[0] + unmix[1] * seen[1] + unmix[2] * seen[2];
            *out++ = recovery->encode[lrintf(fminf(fmaxf(value, 0), 1) * (ENCODE_STEPS - 1))];
        }
    }
}

/* BT.601, with Y from 16 to 235. */
static void convert_yuy2(const struct frame *frame, uint16_t *out)
{
    for (size_t i = 0; i < (size_t)frame->width * frame->height; i++) {
        const uint16_t *pair = frame->samples + 4 * (i / 2);
        const double y = (frame->samples[2 * i] - 16) * (255.0 / 219);
        const double u = (pair[1] - 128) * (255.0 / 224);
        const double v = (pair[3] - 128) * (255.0 / 224);
        const double rgb[] = {y + 1.402 * v, y - 0.344136 * u - 0.714136 * v, y + 1.772 * u};
        for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++)
            *out++ = (uint16_t)lround(fmin(fmax(rgb[channel], 0), 255));
    }
}

bool color_recover(const struct frame *frame, const struct sensor_config *sensor,
                   struct raster *raster, struct error *error)
{
    const bool is_yuy2 = frame->layout == FRAME_YUY2;
    if (!raster_allocate(raster, frame->width, frame->height * (is_yuy2 ? 1 : 2), 3, error))
        return false;
    if (is_yuy2) {
        convert_yuy2(frame, raster->samples);
        return true;
    }

    struct recovery recovery;
    for (uint32_t value = 0; value <= frame->max_value; value++)
        recovery.linear[value] = (float)undo_table(frame, value);
    for (uint32_t step = 0; step < ENCODE_STEPS; step++)
        recovery.encode[step] =
            (uint8_t)lround(255 * srgb_from_linear(step / (ENCODE_STEPS - 1.0)));
    invert(sensor->filter, recovery.unmix);

    const size_t row_samples = 3 * (size_t)frame->width;
    for (uint32_t y = 0; y < frame->height; y++) {
        uint16_t *row = raster->samples + row_samples * 2 * y;
        recover_row(&recovery, frame, y, row);
        memcpy(row + row_samples, row, row_samples * sizeof *row);
    }
    return true;
}
