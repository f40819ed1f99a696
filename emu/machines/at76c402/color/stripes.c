#include "machines/at76c402/color/stripes.h"

#include "base/vectorize.h"

#include <string.h>

/* Copies of the outer triplets on each side, enough for the steering and the median together. */
#define MARGIN 6
#define SCRATCH_ROWS 7

/* A change smaller than this, of full scale, is taken for noise and does not steer. */
#define NOISE_LEVEL 0.015F

static inline float median3(float a, float b, float c)
{
    return greater(lesser(a, b), lesser(greater(a, b), c));
}

/* Dropping the highest and the lowest of four leaves the median of five among the other three. */
static inline float median5(const float *v)
{
    return median3(v[4], greater(lesser(v[0], v[1]), lesser(v[2], v[3])),
                   lesser(greater(v[0], v[1]), greater(v[2], v[3])));
}

/* `lean` runs from -1, all of `left`, through 0, the straight line, to 1, all of `right`. */
static inline float between(float left, float right, float straight, float lean)
{
    return left + (right - left) * (straight + lean * (lean < 0 ? straight : 1 - straight));
}

/* For each pixel, the colours of the next stripe and of the one after it. */
VECTOR_KERNEL static void steer(const float *restrict raw, size_t length, float *restrict next,
                                float *restrict after_next)
{
    for (size_t x = 3; x < length - 3; x++) {
        const float from_left = (raw[x] - raw[x - 3]) * (raw[x] - raw[x - 3]);
        const float to_right = (raw[x + 3] - raw[x]) * (raw[x + 3] - raw[x]);
        const float lean =
            (from_left - to_right) / (from_left + to_right + NOISE_LEVEL * NOISE_LEVEL);
        next[x] = between(raw[x - 2], raw[x + 1], 2.0F / 3, lean);
        after_next[x] = between(raw[x - 1], raw[x + 2], 1.0F / 3, lean);
    }
}

VECTOR_KERNEL static void filter(const float *restrict in, size_t width, float *restrict out)
{
    for (size_t x = 0; x < width; x++)
        out[x] = median5(in + MARGIN + x - 2);
    /* The outer triplets have nothing to steer by, so they take their colour from further in. */
    for (size_t x = 0; x < 3 && width > 2 * MARGIN; x++) {
        out[x] = out[3];
        out[width - 1 - x] = out[width - 4];
    }
}

size_t stripes_scratch_floats(uint32_t width)
{
    return SCRATCH_ROWS * ((size_t)width + 2 * MARGIN);
}

void stripes_fill_in(const float *raw, uint32_t width, float *seen, float *scratch)
{
    const size_t length = (size_t)width + 2 * MARGIN;
    float *padded = scratch;
    float *next = padded + length;
    float *after_next = next + length;
    float *red_excess = after_next + length; /* over green */
    float *blue_excess = red_excess + length;
    float *red_median = blue_excess + length;
    float *blue_median = red_median + length;

    memcpy(padded + MARGIN, raw, width * sizeof *raw);
    for (size_t i = 0; i < MARGIN; i++) {
        padded[i] = raw[i % 3];
        padded[MARGIN + width + i] = raw[width - 3 + i % 3];
    }
    steer(padded, length, next, after_next);
    for (size_t x = 3; x < length - 3; x++) {
        const float from_own[3] = {padded[x], next[x], after_next[x]};
        const float green = from_own[(4 - x % 3) % 3];
        red_excess[x] = from_own[(3 - x % 3) % 3] - green;
        blue_excess[x] = from_own[2 - x % 3] - green;
    }
    filter(red_excess, width, red_median);
    filter(blue_excess, width, blue_median);
    for (size_t x = 0; x < width; x++) {
        const float excess[3] = {red_median[x], 0, blue_median[x]};
        const float green = raw[x] - excess[x % 3];
        for (size_t channel = 0; channel < 3; channel++)
            seen[channel * width + x] = green + excess[channel];
    }
}
