/* Rolling-shutter artefacts, measured in the ADC's codes and compared with their closed forms. The
 * tests play the firmware, at a steady row period. */
#include "support.h"

#include "machines/at76c402/view/panes.h"

#include <string.h>

#define ROW_PERIOD_S 400e-6
#define BLANKING_S 10e-6
#define FIRST_LIT_ROW 5
#define NO_OFFSET 12

#define CAMERA(...) boot_idle(ASSIGNMENTS("ideal", "sensor.part=mono", __VA_ARGS__))
#define DARK "scene.background=#000"

static double exposure_s(uint32_t blade_rows)
{
    return BLANKING_S + blade_rows * ROW_PERIOD_S;
}

/* 50,000 electrons a lux second, 1.05 nA each, and 20 uA for 1,024 codes. */
static double code_for(double lux_s)
{
    return lux_s * 50000 * 1.05e-3 / 20 * 1024;
}

/* The second pass over the lit area, whose first slot begins at 170 ms. */
static const struct frame *scan(struct machine *machine, uint32_t blade_rows)
{
    static const uint8_t setup[][2] = {{REG_START_COL, 4},
                                       {REG_END_COL, 103},
                                       {REG_SEL_START_ROW_L, FIRST_LIT_ROW},
                                       {REG_END_ROW_L, 304 & 0xFF},
                                       {REG_OFFR, NO_OFFSET},
                                       {REG_OFFG, NO_OFFSET},
                                       {REG_OFFB, NO_OFFSET},
                                       {REG_IMAGE_CAPTURE_MODE, CAPTURE_MOVING_BLADE}};
    for (size_t i = 0; i < COUNT_OF(setup); i++)
        bus_write(machine, setup[i][0], setup[i][1]);
    bus_write(machine, REG_RST_START_ROW_L, (uint8_t)(FIRST_LIT_ROW + blade_rows));
    run_for_us(machine, 50000 - ticks_to_us(machine_now(machine)));
    bus_write(machine, REG_TG_CMD, TG_CMD_START);
    for (uint32_t slot = 0; slot < 2 * LIT_ROWS; slot++) {
        bus_write(machine, REG_TG_CMD, TG_CMD_READ_LINE);
        run_for_us(machine, ROW_PERIOD_S * 1e6);
        bus_write(machine, REG_TG_STAT_AVR_WR, TG_ACK_LINE);
        for (uint32_t x = 0; x < LIT_COLUMNS; x++)
            bus_read(machine, REG_IMGBUF_PREFETCH);
    }
    return machine_frame(machine, TAP_ADC);
}

static double sample_s(uint32_t y)
{
    return 0.170 + y * ROW_PERIOD_S + BLANKING_S;
}

static double centroid(const struct frame *frame, uint32_t y)
{
    double sum = 0;
    double moment = 0;
    for (uint32_t x = 0; x < frame->width; x++) {
        sum += frame_value(frame, x, y);
        moment += frame_value(frame, x, y) * (x + 0.5);
    }
    return moment / sum;
}

static const double speeds[] = {60, 500, -800};

START_TEST(skew_is_speed_times_row_period)
{
    char speed[32];
    char start[32];
    snprintf(speed, sizeof speed, "layer post.vx=%g", speeds[_i]);
    snprintf(start, sizeof start, "layer post.x=%g", 144 - speeds[_i] * 0.23);
    struct machine *machine = CAMERA(DARK, "scene.lux=70", "layer post.width=12", speed, start);
    const struct frame *frame = scan(machine, 10);
    const double expected = speeds[_i] * ROW_PERIOD_S;
    ASSERT_NEAR((centroid(frame, 299) - centroid(frame, 0)) / 299, expected,
                fabs(expected) * 0.001);
    ASSERT_NEAR(centroid(frame, 150),
                150 + speeds[_i] * (sample_s(150) - exposure_s(10) / 2 - 0.23), 0.02);
    machine_destroy(machine);
}

static double crossing(const struct frame *frame, uint32_t y, double level)
{
    uint32_t x = 1;
    while (x < frame->width - 1 && frame_value(frame, x, y) < level)
        x++;
    const double before = frame_value(frame, x - 1, y);
    return x - 0.5 + (level - before) / (frame_value(frame, x, y) - before);
}

static const uint32_t blades[] = {12, 25, 37, 80};

START_TEST(blur_is_speed_times_exposure)
{
    struct machine *machine = CAMERA(DARK, "scene.lux=11", "layer wall.width=2000",
                                     "layer wall.x=-300", "layer wall.vx=2000");
    const struct frame *frame = scan(machine, blades[_i]);
    const double white = code_for(11 * exposure_s(blades[_i]));
    const double length =
        2 * (crossing(frame, 150, 0.75 * white) - crossing(frame, 150, 0.25 * white));
    ASSERT_NEAR(length, 2000 * exposure_s(blades[_i]), 0.01 * length);
    machine_destroy(machine);
}

/* A box filter of length T leaves sinc(f T) of a cosine. 25 rows are 10 ms: no bands. */
START_TEST(flicker_bands_have_the_spacing_and_depth_of_the_closed_form)
{
    struct machine *machine =
        CAMERA("scene.lux=10", "scene.flicker_hz=100", "scene.flicker_depth=0.8");
    const struct frame *frame = scan(machine, blades[_i]);
    const double time_s = exposure_s(blades[_i]);
    const double depth = 0.8 * sin(M_PI * 100 * time_s) / (M_PI * 100 * time_s);
    for (uint32_t y = 0; y < LIT_ROWS; y++) {
        const double band = cos(2 * M_PI * 100 * (sample_s(y) - time_s / 2));
        ASSERT_NEAR(frame_value(frame, 77, y) + 0.5, code_for(10 * time_s) * (1 + depth * band),
                    0.51);
    }
    machine_destroy(machine);
}

START_TEST(a_flash_lights_exactly_the_rows_whose_interval_holds_it)
{
    struct machine *machine =
        CAMERA("scene.lux=0", "scene.flash_lux=1e5", "scene.flash_at=230.2ms",
               "scene.flash_duration=2us", _i % 2 ? "layer a.vx=10" : "layer a.vx=0");
    const struct frame *frame = scan(machine, blades[_i]);
    uint32_t lit = 0;
    for (uint32_t y = 0; y < LIT_ROWS; y++) {
        const bool holds = sample_s(y) - exposure_s(blades[_i]) < 0.2302 && sample_s(y) > 0.2302;
        ck_assert_uint_eq(frame_value(frame, 200, y), holds ? (uint32_t)code_for(0.2) : 0);
        lit += holds;
    }
    ck_assert_uint_eq(lit, blades[_i]);
    machine_destroy(machine);
}

static bool panes_agree(const struct panes *panes, enum pane a, uint32_t a_y, enum pane b,
                        uint32_t b_y)
{
    const size_t row = 3 * PANE_WIDTH;
    return memcmp(panes_get(panes, a)->samples + a_y * row,
                  panes_get(panes, b)->samples + b_y * row, row * sizeof(uint16_t)) == 0;
}

START_TEST(the_global_shutter_gives_every_row_the_middle_ones_exposure)
{
    struct error error;
    struct machine *machine = CAMERA(DARK, "layer post.width=12", "layer post.vx=500");
    struct panes *panes = panes_create(machine, &error);
    ck_assert(panes_draw_frame(panes, scan(machine, 25), true, &error));
    for (uint32_t y = 0; y < PANE_HEIGHT; y += 2) {
        ck_assert(panes_agree(panes, PANE_GLOBAL, y, PANE_CHIP, PANE_HEIGHT / 2));
        ck_assert(panes_agree(panes, PANE_GLOBAL, y, PANE_CHIP, y) == (y == PANE_HEIGHT / 2));
    }
    panes_destroy(panes);
    machine_destroy(machine);
}

START_TEST(on_a_still_scene_both_shutters_agree_even_in_their_noise)
{
    struct error error;
    struct machine *machine = boot_idle(ASSIGNMENTS("scene=chart"));
    struct panes *panes = panes_create(machine, &error);
    ck_assert(panes_draw_frame(panes, scan(machine, 25), false, &error));
    ck_assert(!panes_agree(panes, PANE_CHIP, 60, PANE_CHIP, 62));
    for (uint32_t y = 0; y < PANE_HEIGHT; y++)
        ck_assert(panes_agree(panes, PANE_GLOBAL, y, PANE_CHIP, y));
    panes_destroy(panes);
    machine_destroy(machine);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, skew_is_speed_times_row_period, 0, COUNT_OF(speeds));
    tcase_add_loop_test(tests, blur_is_speed_times_exposure, 0, COUNT_OF(blades));
    tcase_add_loop_test(tests, flicker_bands_have_the_spacing_and_depth_of_the_closed_form, 0,
                        COUNT_OF(blades));
    tcase_add_loop_test(tests, a_flash_lights_exactly_the_rows_whose_interval_holds_it, 0,
                        COUNT_OF(blades));
    tcase_add_test(tests, the_global_shutter_gives_every_row_the_middle_ones_exposure);
    tcase_add_test(tests, on_a_still_scene_both_shutters_agree_even_in_their_noise);
}
