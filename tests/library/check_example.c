/* Testing firmware from Check, with nothing but the installed library:
 *
 *   cc check_example.c $(pkg-config --cflags --libs at76emu check) && ./a.out
 */
#include <at76emu.h>
#include <check.h>

#define OK(call) ck_assert_msg((call) == AT76EMU_OK, "%s", at76emu_error(camera))

static struct at76emu *camera;

static void power_on(void)
{
    char error[256];
    const char *const settings[] = {"scene=flat", "scene.lux=10", NULL};
    camera = at76emu_create(settings, error, sizeof error);
    ck_assert_msg(camera, "%s", error);
    OK(at76emu_load(camera, "camera")); /* or the path of your own ELF file */
}

static void power_off(void)
{
    at76emu_destroy(camera);
}

/* The true exposure of the middle row, eight frames from now. */
static double settled_exposure_s(void)
{
    for (int i = 0; i < 8; i++)
        OK(at76emu_run_to_frame(camera, AT76EMU_TAP_USB, 1));
    const struct at76emu_frame *frame = at76emu_latest_frame(camera, AT76EMU_TAP_USB);
    return frame->rows[frame->height / 2].exposure_s;
}

START_TEST(a_fifth_of_the_light_gets_four_to_five_times_the_time)
{
    const double before_s = settled_exposure_s();
    OK(at76emu_change_scene(camera, (const char *const[]){"scene.lux=2", NULL}));
    ck_assert_double_eq_tol(settled_exposure_s() / before_s, 4.5, 0.6);
    ck_assert_ptr_null(at76emu_diagnostic_at(camera, 0));
}
END_TEST

START_TEST(the_time_of_a_blade_does_not_overflow)
{
    for (int64_t rows = 0; rows < 310; rows++) {
        struct at76emu_return result;
        OK(at76emu_call(camera, "u32 exposure_time_us(u16)", &rows, 1, &result));
        ck_assert_int_eq(result.value, 10 + rows * 1000 / 3);
    }
}
END_TEST

int main(void)
{
    TCase *tests = tcase_create("exposure");
    tcase_add_checked_fixture(tests, power_on, power_off);
    tcase_set_timeout(tests, 120);
    tcase_add_test(tests, a_fifth_of_the_light_gets_four_to_five_times_the_time);
    tcase_add_test(tests, the_time_of_a_blade_does_not_overflow);
    Suite *suite = suite_create("camera");
    suite_add_tcase(suite, tests);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_NORMAL);
    const int failures = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failures > 0;
}
