/* The closed forms behind `at76emu exposure`, against the emulated chip, over seeded setups. The
 * test plays a firmware that keeps a perfect pace. */
#include "machines/at76c402/exposure/exposure.h"
#include "support.h"

#define SETUPS 150

static uint32_t pick(uint64_t *seed, uint32_t min, uint32_t max)
{
    return min + test_random(seed) % (max - min + 1);
}

static struct machine *pick_machine(uint64_t *seed, bool is_noisy)
{
    char lux[32];
    char temperature[32];
    char blanking[32];
    snprintf(lux, sizeof lux, "scene.lux=%g", 0.2 * pow(1.1, pick(seed, 0, 55)));
    snprintf(temperature, sizeof temperature, "sensor.temperature=%u", pick(seed, 0, 55));
    snprintf(blanking, sizeof blanking, "sensor.row_blanking=%u", pick(seed, 2, 30));
    return boot_idle(ASSIGNMENTS(lux, temperature, blanking, "noise.gain_spread=off",
                                 "noise.dark_spread=off", "noise.column_pattern=off",
                                 is_noisy ? "noise.shot=on" : "noise.shot=off",
                                 is_noisy ? "noise.read=on" : "noise.read=off",
                                 pick(seed, 0, 1) ? "sensor.part=color" : "sensor.part=mono"));
}

/* Within the lit area, since the closed forms are of a lit pixel. */
static struct exposure_setup pick_setup(uint64_t *seed, const struct machine *machine)
{
    struct exposure_setup setup = {.chip = &at76_of(machine)->chip.config,
                                   .lux = machine->settings->scene.lux,
                                   .table = pick(seed, 0, 2),
                                   .is_still = pick(seed, 0, 3) == 0,
                                   .still_wait_s = pick(seed, 0, 20000) * 1e-6,
                                   .dacs.master = (uint8_t)pick(seed, 0, 3)};
    struct scan_window *window = &setup.window;
    window->first_triplet = (uint8_t)pick(seed, 4, 80);
    window->last_triplet = (uint8_t)pick(seed, window->first_triplet + 22U, 103);
    window->first_row = (uint16_t)pick(seed, 5, 200);
    window->last_row = (uint16_t)pick(seed, window->first_row + 10U, 304);
    window->blade_row = (uint16_t)pick(seed, window->first_row, window->last_row + 5U);
    setup.batch_rows = pick(seed, 1, 512 / (3 * scan_window_triplets(window)));
    setup.row_period_s = exposure_shortest_row_period(&setup) + pick(seed, 1, 300) * 1e-6;
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
        setup.dacs.gain[channel] = (uint8_t)pick(seed, 0, 63);
        setup.dacs.offset[channel] = (uint8_t)pick(seed, 0, 31);
    }
    return setup;
}

static void write_pair(struct machine *machine, uint16_t low_address, uint16_t value)
{
    bus_write(machine, low_address, (uint8_t)value);
    bus_write(machine, (uint16_t)(low_address + 1), (uint8_t)(value >> 8));
}

static void write_registers(struct machine *machine, const struct exposure_setup *setup)
{
    static const uint8_t tables[] = {0, CAPTURE_LOOKUP, CAPTURE_LOOKUP | CAPTURE_TABLE_B};
    static const uint16_t gains[] = {REG_GAINR, REG_GAING, REG_GAINB};
    static const uint16_t offsets[] = {REG_OFFR, REG_OFFG, REG_OFFB};
    bus_write(machine, REG_START_COL, setup->window.first_triplet);
    bus_write(machine, REG_END_COL, setup->window.last_triplet);
    write_pair(machine, REG_SEL_START_ROW_L, setup->window.first_row);
    write_pair(machine, REG_END_ROW_L, setup->window.last_row);
    write_pair(machine, REG_RST_START_ROW_L, setup->window.blade_row);
    bus_write(machine, REG_LINE_RD_MUL, (uint8_t)(setup->batch_rows - 1));
    bus_write(machine, REG_IMAGE_CAPTURE_MODE,
              tables[setup->table] | (setup->is_still ? 0 : CAPTURE_MOVING_BLADE));
    bus_write(machine, REG_GAIN_MSTR, setup->dacs.master);
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
        bus_write(machine, gains[channel], setup->dacs.gain[channel]);
        bus_write(machine, offsets[channel], setup->dacs.offset[channel]);
    }
}

/* Returns how long the frame took. */
static double scan_frame(struct machine *machine, const struct exposure_setup *setup)
{
    const uint64_t start = machine_now(machine);
    const uint64_t frames = at76_of(machine)->world.taps.frames[TAP_ADC];
    if (setup->is_still) {
        bus_write(machine, REG_TG_CMD, TG_CMD_FRAME_RESET | TG_CMD_START);
        run_for_us(machine, setup->still_wait_s * 1e6);
    }
    while (at76_of(machine)->world.taps.frames[TAP_ADC] == frames) {
        bus_write(machine, REG_TG_CMD, TG_CMD_READ_LINE);
        run_for_us(machine, setup->batch_rows * setup->row_period_s * 1e6);
        bus_write(machine, REG_TG_STAT_AVR_WR, TG_ACK_LINE);
        while (chip_signal(&at76_of(machine)->chip, SIGNAL_FIFO_LEVEL) > 0)
            bus_read(machine, REG_IMGBUF_PREFETCH);
    }
    return ticks_to_seconds(machine_now(machine) - start);
}

static const struct frame *take_frame(struct machine *machine, const struct exposure_setup *setup)
{
    struct error error;
    ck_assert_msg(exposure_check(setup, &error), "%s", error.message);
    write_registers(machine, setup);
    bus_write(machine, REG_TG_CMD, TG_CMD_START);
    scan_frame(machine, setup);
    ASSERT_NEAR(scan_frame(machine, setup), exposure_timing(setup).frame_s, 3e-8);
    return machine_frame(machine, TAP_ADC);
}

START_TEST(every_row_has_the_predicted_exposure_code_and_byte)
{
    uint64_t seed = 1;
    uint32_t unclipped = 0;
    for (uint32_t i = 0; i < SETUPS; i++) {
        struct machine *machine = pick_machine(&seed, false);
        const struct exposure_setup setup = pick_setup(&seed, machine);
        const struct frame *codes = take_frame(machine, &setup);
        const struct frame *bytes = machine_frame(machine, TAP_FIFO);
        for (uint32_t y = 0; y < codes->height; y++) {
            const double seconds = exposure_of_row(&setup, y);
            const struct row_record *row = &frame_records(codes)[y];
            const struct exposure_signal signal = exposure_signal(&setup, seconds, y % 3);
            const uint16_t code = frame_value(codes, y % 3, y);
            /* The chip works in single precision, which can tip a level that is on an edge. */
            const bool is_on_edge = fabs(signal.level - round(signal.level)) < 1e-3;
            if (fabs(ticks_to_seconds(row->sample_tick - row->reset_tick) - seconds) > 3e-8 ||
                abs(code - signal.code) > is_on_edge ||
                (code == signal.code && frame_value(bytes, y % 3, y) != signal.byte))
                ck_abort_msg("setup %u, row %u: code %u, not %u; or not %.9f s", i, y, code,
                             signal.code, seconds);
        }
        unclipped += !exposure_green(&setup).is_clipped;
        machine_destroy(machine);
    }
    ck_assert_uint_gt(unclipped, SETUPS / 3);
}
END_TEST

START_TEST(an_aimed_code_and_its_noise_come_true)
{
    uint64_t seed = 2;
    for (uint32_t i = 0; i < 25; i++) {
        struct machine *machine = pick_machine(&seed, true);
        struct exposure_setup setup = pick_setup(&seed, machine);
        setup.is_still = false;
        setup.batch_rows = 1;
        setup.window = (struct scan_window){5, 304, 5, 4, 103};
        setup.row_period_s = 400e-6;
        setup.dacs = (struct gain_offset_codes){.offset = {12, 12, 12}};
        const uint32_t target = pick(&seed, 150, 800);
        exposure_aim_at_code(&setup, target);

        const struct frame *frame = take_frame(machine, &setup);
        const double mean = frame_mean(frame);
        double variance = 0;
        for (uint32_t n = 0; n < frame->width * frame->height; n++)
            variance += pow(frame->samples[n] - mean, 2) / (frame->width * frame->height);
        const struct exposure_signal signal = exposure_green(&setup);
        const double codes_per_e = signal.level / (signal.light_e + signal.dark_e);
        ASSERT_NEAR(mean, target, 0.016 * target + 0.5); /* half a step of the gain DAC */
        ASSERT_NEAR(sqrt(variance) / codes_per_e / signal.noise_e, 1, 0.01); /* four sigma */
        machine_destroy(machine);
    }
}
END_TEST

static double band_depth(const struct frame *frame)
{
    double min = HUGE_VAL;
    double max = 0;
    for (uint32_t y = 0; y < frame->height; y++) {
        min = fmin(min, frame_value(frame, 0, y));
        max = fmax(max, frame_value(frame, 0, y));
    }
    return (max - min) / (max + min);
}

START_TEST(bands_are_as_deep_as_predicted_and_gone_with_a_flicker_free_choice)
{
    struct machine *machine = boot_idle(
        ASSIGNMENTS("ideal", "scene.lux=15", "scene.flicker_hz=120", "scene.flicker_depth=0.5"));
    struct exposure_setup setup = {.chip = &at76_of(machine)->chip.config,
                                   .lux = 15,
                                   .window = {5, 304, 55, 4, 103},
                                   .dacs = {.offset = {12, 12, 12}},
                                   .batch_rows = 1,
                                   .row_period_s = 250e-6};
    const struct frame *frame = take_frame(machine, &setup);
    const double mean = frame_mean(frame);
    ASSERT_NEAR(band_depth(frame), 0.5 * exposure_band_share(12.51e-3, 120), 0.004);
    ck_assert_uint_eq(exposure_avoid_flicker(&setup, 120, false), 1);
    frame = take_frame(machine, &setup);
    ck_assert_double_lt(band_depth(frame), 0.008);
    ASSERT_NEAR(frame_mean(frame), mean, 0.016 * mean);
    machine_destroy(machine);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, every_row_has_the_predicted_exposure_code_and_byte);
    tcase_add_test(tests, an_aimed_code_and_its_noise_come_true);
    tcase_add_test(tests, bands_are_as_deep_as_predicted_and_gone_with_a_flicker_free_choice);
}
