/* One emulated hour of streaming over a bus that corrupts one packet in two thousand. */
#include "../unit/support.h"

#include <inttypes.h>
#include <sys/resource.h>

static long peak_kilobytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

START_TEST(an_hour_has_no_torn_frame_no_drift_and_no_growth)
{
    struct machine *machine =
        boot(bundled("camera"), ASSIGNMENTS("scene=chart", "host.error_rate=0.0005"));
    const struct usb_host *host = &machine->world.usb.host;
    for (int settling = 0; settling < 20; settling++)
        next_intact_frame(machine);
    const uint64_t first_sof_tick = host->next_sof_tick - host->frames * TICKS_PER_MS;
    const long kilobytes = peak_kilobytes();

    uint64_t frames = 0;
    uint64_t on_time = 0;
    uint64_t previous_tick = 0;
    while (machine_now(machine) < 3600 * TICKS_PER_SECOND) {
        const uint64_t tick = next_intact_frame(machine)->rows[0].sample_tick;
        on_time += llabs((int64_t)(tick - previous_tick - 100 * TICKS_PER_MS)) < 2 * 48;
        previous_tick = tick;
        frames++;
    }
    printf("%" PRIu64 " frames, %" PRIu64 " of them within 2 us of 100 ms after the last; %" PRIu64
           " damaged packets; memory grew by %ld KiB\n",
           frames, on_time, host->wire.damaged_packets, peak_kilobytes() - kilobytes);
    ck_assert_uint_eq(host->next_sof_tick - host->frames * TICKS_PER_MS, first_sof_tick);
    ck_assert_uint_gt(on_time, 35000);
    ck_assert_int_lt(peak_kilobytes() - kilobytes, 256);
    ck_assert_uint_eq(machine->chip.state.diagnostics.count, 0);
    machine_destroy(machine);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, an_hour_has_no_torn_frame_no_drift_and_no_growth);
}
