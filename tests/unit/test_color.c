/* Colour recovery, on frames made from known colours by the filter's equation. */
#include "support.h"

#include "base/srgb.h"
#include "machines/at76c402/color/color.h"

#define WIDTH 300

struct chart {
    double linear[WIDTH][CHANNEL_COUNT];
};

static struct raster recover(const struct chart *chart, double seen[WIDTH])
{
    const struct sensor_config sensor = sensor_config_default();
    uint16_t samples[WIDTH];
    const struct frame frame = {.width = WIDTH, .height = 1, .max_value = 1023, .samples = samples};
    for (uint32_t x = 0; x < WIDTH; x++) {
        seen[x] = 0;
        for (uint32_t primary = 0; primary < CHANNEL_COUNT; primary++)
            seen[x] += sensor.filter[x % 3][primary] * chart->linear[x][primary];
        samples[x] = (uint16_t)lround(1023 * seen[x]);
    }
    struct raster raster;
    struct error error;
    ck_assert(color_recover(&frame, &sensor, &raster, &error));

    return raster;
}

/* The usual way: a straight line between the nearest two samples of each stripe, then the inverse
 * of the filter matrix, worked out exactly. */
static void interpolate_linearly(const double seen[WIDTH], uint32_t x, double srgb[CHANNEL_COUNT])
{
    static const double unmix[3][3] = {
        {0.46, -0.12, -0.04}, {-0.09, 0.48, -0.09}, {-0.04, -0.12, 0.46}};
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
        double sum = 0;
        for (uint32_t stripe = 0; stripe < CHANNEL_COUNT; stripe++) {
            const uint32_t behind = (x + 3 - stripe) % 3;
            sum += unmix[channel][stripe] / 0.3 *
                   (seen[x - behind] * (3 - behind) + seen[x - behind + 3] * behind) / 3;
        }
        srgb[channel] = 255 * srgb_from_linear(fmin(fmax(sum, 0), 1));
    }
}

static double chroma_error(const double srgb[CHANNEL_COUNT], const double linear[CHANNEL_COUNT])
{
    double error[CHANNEL_COUNT];
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++)
        error[channel] = srgb[channel] - 255 * srgb_from_linear(linear[channel]);
    return hypot(error[0] - error[1], error[2] - error[1]);
}

/* Bars 13 wide, so that edges fall on every stripe. `softness` is the part of an edge pixel that
 * the bar before still covers. */
static const struct {
    bool is_grey;
    double softness;
    double most_of_linear;
} edge_charts[] = {{true, 0, 0.1}, {true, 0.5, 0.1}, {false, 0, 0.25}};

START_TEST(edges_have_less_false_color_than_with_linear_interpolation)
{
    struct chart chart;
    double bar[2][CHANNEL_COUNT] = {{0}};
    uint64_t seed = 3;
    for (uint32_t x = 0; x < WIDTH; x++) {
        const uint32_t now = x / 13 % 2;
        for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
            if (x % 13 == 0)
                bar[now][channel] = edge_charts[_i].is_grey
                                        ? 0.1 + 0.7 * now
                                        : 0.1 + test_random(&seed) % 700 / 1000.0;
            const double before = x % 13 == 0 ? edge_charts[_i].softness : 0;
            chart.linear[x][channel] =
                bar[now][channel] * (1 - before) + bar[!now][channel] * before;
        }
    }
    double seen[WIDTH];
    struct raster raster = recover(&chart, seen);
    double ours = 0;
    double linear = 0;
    for (uint32_t x = 3; x < WIDTH - 3; x++) {
        const uint16_t *pixel = raster.samples + 3 * x;
        double plain[CHANNEL_COUNT];
        interpolate_linearly(seen, x, plain);
        ours +=
            chroma_error((double[]){pixel[0], pixel[1], pixel[2]}, chart.linear[x]) / (WIDTH - 6);
        linear += chroma_error(plain, chart.linear[x]) / (WIDTH - 6);
    }
    printf("chart %d: mean false colour %.2f, linear %.2f\n", _i, ours, linear);
    ck_assert_double_lt(ours, edge_charts[_i].most_of_linear * linear);
    raster_free(&raster);
}

START_TEST(flat_colors_come_back_in_square_pixels)
{
    static const uint8_t colors[][CHANNEL_COUNT] = {
        {208, 48, 48}, {48, 176, 64}, {48, 80, 208}, {128, 128, 128}};
    struct chart chart;
    for (uint32_t x = 0; x < WIDTH; x++) {
        for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++)
            chart.linear[x][channel] = srgb_to_linear(colors[_i][channel] / 255.0);
    }
    double seen[WIDTH];
    struct raster raster = recover(&chart, seen);
    ck_assert_uint_eq(raster.height, 2);
    for (uint32_t i = 0; i < 2 * 3 * WIDTH; i++)
        ASSERT_NEAR(raster.samples[i], colors[_i][i % 3], 1.5);
    raster_free(&raster);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, edges_have_less_false_color_than_with_linear_interpolation, 0,
                        COUNT_OF(edge_charts));
    tcase_add_loop_test(tests, flat_colors_come_back_in_square_pixels, 0, 4);
}
