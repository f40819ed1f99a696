/* GPIO, the LEDs, the clock output, the mailbox and the LCD glass. */
#include "support.h"

START_TEST(gpio_mixes_directions_and_sees_inputs_one_clock_late)
{
    struct machine *machine = boot_idle(ASSIGNMENTS("board.gpio_inputs=0x11"));
    bus_write(machine, REG_GPIO, 0xAA);
    bus_write(machine, REG_GPIO_DIR, 0x0F);
    act(machine, "gpio2 high");
    act(machine, "uart_rx low");
    ck_assert_uint_eq(chip_signal(&at76_of(machine)->chip, SIGNAL_GPIO), 0xA5);
    ck_assert_uint_eq(bus_read(machine, REG_GPIO), 0xA1);
    ck_assert_uint_eq(bus_read(machine, REG_UART), 2);
    run_for_us(machine, 1.0 / 12);
    ck_assert_uint_eq(bus_read(machine, REG_GPIO), 0xA5);
    ck_assert_uint_eq(bus_read(machine, REG_UART), 0);
    machine_destroy(machine);
}
END_TEST

START_TEST(the_mode_sets_the_cpu_clock_and_its_output)
{
    const uint32_t hz = (uint32_t[]){12000000, 16000000, 1000000}[_i];
    struct machine *machine =
        boot_idle(ASSIGNMENTS(_i ? "board.mode=parallel" : "board.mode=usb", "host.plug=none",
                              _i == 2 ? "board.parallel_clock=1e6" : "board.parallel_clock=16e6"));
    const uint64_t cycles = machine_cpu(machine).cycles;
    run_for_us(machine, 1e6);
    ck_assert_uint_eq(machine_cpu(machine).cycles - cycles, hz);
    ck_assert_uint_eq(bus_read(machine, REG_TG_STAT_AVR_RD), _i ? 0 : 2);
    ck_assert_uint_eq(chip_signal(&at76_of(machine)->chip, SIGNAL_CLOCK_OUT_HZ), hz);
    ck_assert_uint_eq(chip_signal(&at76_of(machine)->chip, SIGNAL_INDICATOR), 1);
    bus_write(machine, REG_IMAGE_CAPTURE_MODE, 0x90);
    ck_assert_uint_eq(chip_signal(&at76_of(machine)->chip, SIGNAL_CLOCK_OUT_HZ), hz / 2);
    ck_assert_uint_eq(chip_signal(&at76_of(machine)->chip, SIGNAL_INDICATOR), 0);
    machine_destroy(machine);
}
END_TEST

START_TEST(mail_is_pending_until_it_is_read)
{
    struct machine *machine = boot_idle(ASSIGNMENTS("board.mode=parallel", "host.plug=none"));
    struct chip *chip = &at76_of(machine)->chip;
    chip_parallel_post(chip, MAIL_HOST_COMMAND, 0x10);
    chip_parallel_post(chip, MAIL_HOST_DATA, 0xAB);
    bus_write(machine, REG_PP_CMD_OUT, 1);
    bus_write(machine, REG_PP_DATA_OUT, 2);
    ck_assert_uint_eq(bus_read(machine, REG_PP_STAT_AVR), 0x3C);
    ck_assert_uint_eq(chip_signal(chip, SIGNAL_INTERRUPTS), 1 << 5);
    ck_assert_uint_eq(bus_read(machine, REG_PP_CMD_IN), 0x10);
    ck_assert_uint_eq(chip_signal(chip, SIGNAL_INTERRUPTS), 0);
    ck_assert_uint_eq(chip_parallel_collect(chip, MAIL_CHIP_DATA), 2);
    ck_assert_uint_eq(bus_read(machine, REG_PP_STAT_AVR), 0x18);
    machine_destroy(machine);
}
END_TEST

/* The common is high for `high_ms` and low for `low_ms`; `digit` is driven against it. */
static const struct {
    double high_ms;
    double low_ms;
    uint8_t digit;
    uint8_t inputs;
    uint8_t shown;
    bool dc;
    bool slow;
} drives[] = {
    {8, 8, 0x5B, 0x00, 0x5B, false, false},  {16, 16, 0x06, 0x00, 0x06, false, false},
    {17, 17, 0x06, 0x00, 0x06, false, true}, {9, 7, 0x7F, 0x00, 0x7F, true, false},
    {0, 1500, 0x3F, 0x00, 0x3F, true, true}, {0, 1500, 0x00, 0x00, 0x00, false, false},
    {8, 8, 0x7F, 0x03, 0x7C, false, false},  {9, 7, 0x7F, 0x80, 0x00, false, false},
};

START_TEST(the_glass_shows_rms_and_objects_to_dc_and_flicker)
{
    struct machine *machine = boot_idle(ASSIGNMENTS("lcd.fitted=on"));
    bus_write(machine, REG_GPIO_DIR, drives[_i].inputs);
    while (machine_now(machine) < 5 * TICKS_PER_SECOND / 2) {
        if (drives[_i].high_ms > 0)
            bus_write(machine, REG_GPIO, ~drives[_i].digit);
        run_for_us(machine, drives[_i].high_ms * 1000);
        bus_write(machine, REG_GPIO, drives[_i].digit);
        run_for_us(machine, drives[_i].low_ms * 1000);
    }
    ck_assert_uint_eq(at76_of(machine)->world.board.lcd.shown, drives[_i].shown);
    ck_assert_int_eq(diagnostic_count(machine, DIAG_LCD_DC) > 0, drives[_i].dc);
    ck_assert_int_eq(diagnostic_count(machine, DIAG_LCD_FRAME_RATE) > 0, drives[_i].slow);
    machine_destroy(machine);
}
END_TEST

/* 3.3 V x sqrt(duty) passes 1.8 V at a duty of 29.8 %. */
START_TEST(a_segment_needs_the_threshold_voltage)
{
    struct machine *machine = boot_idle(NULL);
    const struct lcd_config config = at76_of(machine)->settings->board.lcd;
    machine_destroy(machine);
    const uint64_t charged = _i ? 30500 : 29000;
    struct lcd_glass glass = {0};
    lcd_glass_update(&glass, &config, 0x01, 0xFF, 0);
    lcd_glass_update(&glass, &config, 0x00, 0xFF, charged);
    lcd_glass_update(&glass, &config, 0xFF, 0xFF, 100000);
    ck_assert_uint_eq(glass.shown, _i);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, gpio_mixes_directions_and_sees_inputs_one_clock_late);
    tcase_add_loop_test(tests, the_mode_sets_the_cpu_clock_and_its_output, 0, 3);
    tcase_add_test(tests, mail_is_pending_until_it_is_read);
    tcase_add_loop_test(tests, the_glass_shows_rms_and_objects_to_dc_and_flicker, 0,
                        COUNT_OF(drives));
    tcase_add_loop_test(tests, a_segment_needs_the_threshold_voltage, 0, 2);
}
