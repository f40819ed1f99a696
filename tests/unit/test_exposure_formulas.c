/* From light to bytes with real firmware, against the formulas in docs/chip.md. */
#include "support.h"

#include <string.h>

/* Scans for ever at exactly 6,000 cycles (500 us) a row. The test sets the registers first. */
static const char scanner[] = "ldi r16, TG_CMD_START\n out IO(TG_CMD), r16\n ldi r16, 1\n"
                              "row: out IO(TG_CMD), r16\n"
                              "ldi r24, lo8(1000)\n ldi r25, hi8(1000)\n 1: sbiw r24, 1\n brne 1b\n"
                              ".rept 324\n sbic IO(PP_STAT_AVR), PP_STAT_LINE_IN_BIT\n"
                              "in r0, IO(IMGBUF_PREFETCH)\n .endr\n"
                              "out IO(TG_STAT_AVR_WR), r16\n"
                              "ldi r24, lo8(336)\n ldi r25, hi8(336)\n 2: sbiw r24, 1\n brne 2b\n"
                              "nop\n nop\n rjmp row";
#define ROW_S 500e-6

static struct machine *start_scanner(const char *const *assignments, uint8_t mode, uint16_t blade)
{
    struct machine *machine = boot(assemble(scanner), assignments);
    write_window(machine, 4, 103, 5, 304, 5 + blade);
    bus_write(machine, REG_IMAGE_CAPTURE_MODE, mode);
    machine->tap = TAP_ADC;
    return machine;
}

static double expected_code(double electrons, int master, int gain, int offset)
{
    const double in_ua = fmin(electrons, 19048) * 1.05e-3;
    const double out_ua = pow(2, master) * (1 + 0.03 * gain) * in_ua - (offset - 12) * 0.2;
    return fmin(fmax(floor(out_ua / 20 * 1024), 0), 1023);
}

static double expected_byte(double code, int table)
{
    if (table == 1)
        return round(72.85 * log2(code * (1 - 0.0884) / 1023 + 0.0884) + 255);
    return table == 3 ? round(25.5 * log2(code + 1)) : floor(code / 4);
}

START_TEST(random_settings_give_the_formulas_codes_and_bytes)
{
    uint64_t random = (uint64_t)_i + 1;
    const int first_triplet = (int)(test_random(&random) % 7) * (_i % 5 ? 1 : 9);
    const int last_triplet = 107 - (int)(test_random(&random) % 25);
    const int first_row = _i % 2 ? (int)(test_random(&random) % 9) : 260;
    const int last_row = first_row + 40 + (int)(test_random(&random) % 10);
    const int blade = _i == 0 ? 0 : (int)(test_random(&random) % 41);
    const int master = _i % 4;
    const int table = _i / 4 % 4;
    const bool is_mono = _i % 3 == 0;
    const double lux = (2 + test_random(&random) % 20) / pow(2, master);
    char light[32];
    snprintf(light, sizeof light, "scene.lux=%g", lux);
    struct machine *machine = start_scanner(
        ASSIGNMENTS("ideal", light, is_mono ? "sensor.part=mono" : "sensor.part=color"), 4 | table,
        0);
    write_window(machine, first_triplet, last_triplet, first_row, last_row, first_row + blade);
    int gains[3];
    int offsets[3];
    bus_write(machine, REG_GAIN_MSTR, master);
    for (int channel = 0; channel < 3; channel++) {
        gains[channel] = (int)(test_random(&random) % 64);
        offsets[channel] = (int)(test_random(&random) % 32);
        bus_write(machine, (uint16_t[]){0x3F, 0x3D, 0x3C}[channel], gains[channel]);
        bus_write(machine, (uint16_t[]){0x42, 0x41, 0x40}[channel], offsets[channel]);
    }

    next_frame(machine);
    const struct frame *codes = next_frame(machine);
    const struct frame *bytes = machine_frame(machine, TAP_FIFO);
    ck_assert_uint_eq(codes->width, 3 * (last_triplet - first_triplet + 1));
    ck_assert_uint_eq(codes->height, last_row - first_row + 1);
    const double lit_e = (is_mono ? 50000 : 40000) * lux * (10e-6 + blade * ROW_S);
    double worst_code = 0;
    double worst_byte = 0;
    for (int y = 0; y < (int)codes->height; y++) {
        for (int x = 0; x < (int)codes->width; x++) {
            const int triplet = first_triplet + x / 3;
            const bool is_lit =
                triplet >= 4 && triplet <= 103 && first_row + y >= 5 && first_row + y <= 304;
            const double code = frame_value(codes, x, y);
            const double expected =
                expected_code(is_lit ? lit_e : 0, master, gains[x % 3], offsets[x % 3]);
            worst_code = fmax(worst_code, fabs(code - expected));
            worst_byte =
                fmax(worst_byte, fabs(frame_value(bytes, x, y) - expected_byte(code, table)));
        }
    }
    ck_assert_double_le(worst_code, 1);
    ck_assert_double_eq(worst_byte, 0);
    ck_assert_uint_eq(at76_of(machine)->chip.state.diagnostics.count, 0);
    machine_destroy(machine);
}
END_TEST

START_TEST(the_manuals_worked_example_holds)
{
    /* 20 rows take 10.01 ms, so this is 20 lux for 10 ms. */
    struct machine *machine =
        start_scanner(ASSIGNMENTS("ideal", "scene.lux=19.98"), 4 | (uint8_t[]){0, 1, 3}[_i], 20);
    next_frame(machine);
    ck_assert_uint_eq(frame_value(next_frame(machine), 150, 150), 552);
    ck_assert_uint_eq(frame_value(machine_frame(machine, TAP_FIFO), 150, 150),
                      ((uint8_t[]){138, 198, 232}[_i]));
    machine_destroy(machine);
}
END_TEST

START_TEST(stripes_are_pastel_and_the_frame_is_upright)
{
    struct machine *machine =
        start_scanner(ASSIGNMENTS("ideal", "scene.background=#000", "layer a.width=30",
                                  "layer a.height=20", "layer a.color=#ff0000", "layer b.x=270",
                                  "layer b.y=580", "layer b.color=#000080"),
                      4, 20);
    next_frame(machine);
    const struct frame *frame = next_frame(machine);
    const double white_e = 40000 * 20 * 10.01e-3;
    for (int channel = 0; channel < 3; channel++) {
        const double red = (double[]){0.70, 0.15, 0.10}[channel];
        const double blue = (double[]){0.10, 0.15, 0.70}[channel] * 0.21586; /* sRGB 128 */
        ASSERT_NEAR(frame_value(frame, 27 + channel, 9), expected_code(white_e * red, 0, 0, 0),
                    1.1);
        ASSERT_NEAR(frame_value(frame, 270 + channel, 290), expected_code(white_e * blue, 0, 0, 0),
                    1.1);
    }
    ck_assert_uint_eq(frame_value(frame, 30, 9), 122);
    ck_assert_uint_eq(frame_value(frame, 29, 10), 122);
    machine_destroy(machine);
}
END_TEST

struct statistics {
    double mean;
    double temporal_variance;
    double fixed_variance;
    double column_variance;
};

static struct statistics measure_pair(const char *const *assignments, uint16_t blade)
{
    struct machine *machine = start_scanner(assignments, 4, blade);
    static uint16_t first[90000];
    next_frame(machine);
    memcpy(first, next_frame(machine)->samples, sizeof first);
    const struct frame *second = next_frame(machine);
    struct statistics result = {0};
    double columns[300] = {0};
    for (int i = 0; i < 90000; i++) {
        const double a = first[i];
        const double b = second->samples[i];
        result.mean += (a + b) / 180000;
        result.temporal_variance += (a - b) * (a - b) / 180000;
        result.fixed_variance += a * b / 90000;
        columns[i % 300] += (a + b) / 600;
    }
    result.fixed_variance -= result.mean * result.mean;
    for (int x = 0; x < 300; x++)
        result.column_variance += pow(columns[x] - result.mean, 2) / 299;
    machine_destroy(machine);
    return result;
}

#define E_PER_CODE (20 / 1.05e-3 / 1024)

START_TEST(photon_transfer_gives_back_the_gain_and_the_noise)
{
    const struct statistics dark = measure_pair(ASSIGNMENTS("scene.lux=0"), 20);
    const struct statistics lit = measure_pair(NULL, 20);
    /* A variance from 90,000 pairs is good to 0.5 %. */
    ASSERT_NEAR((lit.mean - dark.mean) / (lit.temporal_variance - dark.temporal_variance), 18.6,
                0.3);
    ASSERT_NEAR(sqrt(dark.temporal_variance), 1.07, 0.02);
    ASSERT_NEAR(sqrt(dark.column_variance), 0.00067 * 1024, 0.09);
    ASSERT_NEAR(sqrt(lit.fixed_variance - dark.fixed_variance) / (lit.mean - dark.mean), 0.01,
                4e-4);
}
END_TEST

START_TEST(dark_current_doubles_every_seven_degrees_and_has_its_spread)
{
    const struct statistics hot = measure_pair(
        ASSIGNMENTS("scene.lux=0", "sensor.temperature=60", "noise.column_pattern=off"), 200);
    const double codes = hot.mean + 0.5 - 2.4 / 20 * 1024;
    ASSERT_NEAR(codes * E_PER_CODE, 1348 * 32 * 0.10001, 10);
    ASSERT_NEAR(sqrt(hot.fixed_variance) / codes, 0.10, 0.002);
}
END_TEST

START_TEST(each_noise_source_has_its_own_switch)
{
    static const struct {
        const char *assignment;
        bool is_temporal;
    } sources[] = {{"noise.shot=on", true},         {"noise.read=on", true},
                   {"noise.gain_spread=on", false}, {"noise.column_pattern=on", false},
                   {"noise.dark_spread=on", false}, {"noise.hot_pixels=on", false}};
    const struct statistics result =
        measure_pair(ASSIGNMENTS("ideal", "noise.dark_current=on", "sensor.temperature=50",
                                 "sensor.hot_pixels=100", sources[_i].assignment),
                     20);
    if (sources[_i].is_temporal) {
        ck_assert_double_gt(result.temporal_variance, 0.5);
        ck_assert_double_lt(fabs(result.fixed_variance), 0.02 * result.temporal_variance);
    } else {
        ck_assert_double_eq(result.temporal_variance, 0);
        ck_assert_double_gt(result.fixed_variance, 0.3);
    }
}
END_TEST

START_TEST(flicker_is_integrated_over_each_rows_exposure)
{
    struct machine *machine = start_scanner(
        ASSIGNMENTS("ideal", "scene.flicker_hz=100", "scene.flicker_depth=0.8"), 4, 7);
    next_frame(machine);
    const struct frame *frame = next_frame(machine);
    const double omega = 2 * M_PI * 100;
    for (int y = 0; y < 300; y++) {
        const double to = frame->tick / 48e6 - 100e-6 - (299 - y) * ROW_S;
        const double from = to - 10e-6 - 7 * ROW_S;
        const double lux_s = 20 * (to - from + 0.8 * (sin(omega * to) - sin(omega * from)) / omega);
        ASSERT_NEAR(frame_value(frame, 7, y), expected_code(40000 * lux_s, 0, 0, 0), 1.1);
    }
    machine_destroy(machine);
}
END_TEST

START_TEST(analog_control_cuts_or_bends_the_signal)
{
    const struct {
        uint8_t control;
        const char *port;
        double code;
    } cases[] = {
        {0x01, "board.analog_port=open", 0},
        {0x02, "board.analog_port=open", 122},
        {0x04, "board.analog_port=open", 0},
        {0x10, "board.analog_port=open", 0},
        {0x10, "board.analog_port=linked", 552},
        {0x10, "board.analog_port=power_law", floor(1024 * pow(10.8 / 20, 0.45))},
    };
    struct machine *machine =
        start_scanner(ASSIGNMENTS("ideal", "scene.lux=19.98", cases[_i].port), 4, 20);
    bus_write(machine, REG_ANA_CTL, cases[_i].control);
    next_frame(machine);
    ck_assert_double_eq(frame_mean(next_frame(machine)), cases[_i].code);
    ck_assert_uint_eq(diagnostic_count(machine, DIAG_POWERED_DOWN), _i < 3 ? 600 : 0);
    machine_destroy(machine);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, random_settings_give_the_formulas_codes_and_bytes, 0, 32);
    tcase_add_loop_test(tests, the_manuals_worked_example_holds, 0, 3);
    tcase_add_test(tests, stripes_are_pastel_and_the_frame_is_upright);
    tcase_add_test(tests, photon_transfer_gives_back_the_gain_and_the_noise);
    tcase_add_test(tests, dark_current_doubles_every_seven_degrees_and_has_its_spread);
    tcase_add_loop_test(tests, each_noise_source_has_its_own_switch, 0, 6);
    tcase_add_test(tests, flicker_is_integrated_over_each_rows_exposure);
    tcase_add_loop_test(tests, analog_control_cuts_or_bends_the_signal, 0, 6);
}
