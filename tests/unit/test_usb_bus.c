/* The bus and the built-in host, with firmware at the far end. */
#include "support.h"

#include <string.h>

struct bus_watch {
    uint64_t last_sof;
    uint64_t busy_until;
    uint32_t packets_in_frame;
    uint32_t most_packets;
    uint32_t violations;
    uint32_t retries;
    bool after_nak;
};

static void watch_packet(void *context, uint64_t tick, const struct usb_packet *packet,
                         bool from_host, const struct line_signal *damaged)
{
    struct bus_watch *watch = context;
    (void)from_host, (void)damaged;
    watch->violations += tick < watch->busy_until + 2 * USB_TICKS_PER_BIT;
    if (packet->pid == PID_SOF) {
        watch->violations += watch->last_sof && tick - watch->last_sof != 48000;
        watch->last_sof = tick;
        watch->packets_in_frame = 0;
    } else if (watch->after_nak) {
        watch->violations += tick - watch->busy_until != 96;
        watch->retries++;
    }
    if (usb_pid_is_data(packet->pid) && ++watch->packets_in_frame > watch->most_packets)
        watch->most_packets = watch->packets_in_frame;
    struct line_signal signal;
    sie_encode(packet, &signal);
    watch->busy_until = tick + 4 * signal.count;
    watch->after_nak = packet->pid == PID_NAK;
}

static void ignore_enumeration(void *context, const struct usb_descriptors *descriptors)
{
    (void)context, (void)descriptors;
}

static void read_again(void *context, struct usb_pipe *pipe)
{
    struct machine *machine = context;
    (void)pipe;
    usb_host_transfer(&at76_of(machine)->world.usb.host, &at76_of(machine)->link, 0x81, NULL, 2048);
}

/* Zeros need no stuffing: 613 bit times a transaction. Ones make it 700. */
START_TEST(a_frame_holds_as_many_packets_as_fit)
{
    char source[512];
    snprintf(source, sizeof source,
             "int main(void) { FADDR = 0x80; ENDPPGPG = 2; ECR1 = 0x86; for (;;) {"
             "for (char i = 0; i < 64; i++) FDR1 = %d;"
             "while (CSR1 & CSR_TX_READY) {} CSR1 = CSR_TX_READY; } }",
             _i ? 0xFF : 0x00);
    struct machine *machine = boot(compile_c(source), NULL);
    machine->usb_client = &(struct usb_client){machine, ignore_enumeration, read_again};
    act(machine, "usb reset");
    run_for_us(machine, 30000);
    read_again(machine, NULL);
    struct bus_watch watch = {0};
    probes_add(&machine->probes, (struct probe){&watch, .usb_packet = watch_packet});
    run_for_us(machine, 20000);
    ck_assert_uint_eq(watch.most_packets, _i ? 17 : 19);
    ck_assert_uint_eq(watch.violations, 0);
    machine_destroy(machine);
}
END_TEST

START_TEST(packets_never_overlap_and_naks_are_retried_after_two_microseconds)
{
    struct machine *machine = boot(bundled("camera"), NULL);
    struct bus_watch watch = {0};
    probes_add(&machine->probes, (struct probe){&watch, .usb_packet = watch_packet});
    next_frame(machine);
    ck_assert_uint_gt(watch.retries, 1000);
    ck_assert_uint_eq(watch.violations, 0);
    machine_destroy(machine);
}
END_TEST

static const char *const faults[] = {
    "usb corrupt token",     "usb corrupt data", "usb corrupt ack",
    "usb corrupt handshake", "usb corrupt sof",  "usb drop token",
    "usb drop data 2",       "usb drop ack 2",   "usb drop handshake",
};

START_TEST(a_frame_arrives_intact_through_a_fault)
{
    struct machine *machine = boot(bundled("camera"), ASSIGNMENTS("scene=chart"));
    next_frame(machine);
    next_frame(machine);
    run_for_us(machine, 30100);
    act(machine, faults[_i]);
    next_intact_frame(machine);
    ck_assert_uint_eq(at76_of(machine)->world.usb.host.wire.damaged_packets,
                      strchr(faults[_i], '2') ? 2 : 1);
    ck_assert_uint_eq(at76_of(machine)->chip.state.diagnostics.count, 0);
    machine_destroy(machine);
}
END_TEST

START_TEST(enumeration_and_video_get_through_a_noisy_bus)
{
    struct machine *machine =
        boot(bundled("camera"), ASSIGNMENTS("scene=chart", "host.error_rate=0.002"));
    for (int frame = 0; frame < 3; frame++)
        next_intact_frame(machine);
    ck_assert_uint_gt(at76_of(machine)->world.usb.host.wire.damaged_packets, 20);
    machine_destroy(machine);
}
END_TEST

START_TEST(the_stream_starts_again_after_three_errors_in_a_row)
{
    struct machine *machine = boot(bundled("camera"), NULL);
    next_frame(machine);
    run_for_us(machine, 30100);
    act(machine, "usb drop token 3");
    next_intact_frame(machine);
    machine_destroy(machine);
}
END_TEST

static const char *const resets[][2] = {
    {"usb reset", NULL},
    {"reset low", "reset high"},
    {"ee_prgm low", "ee_prgm high"},
    {"usb suspend", "usb resume"},
};

/* During the download, the bus reset, enumeration, and a frame. */
static const double reset_times_us[] = {20000, 50000, 65400, 68300, 1234567};

START_TEST(the_camera_works_again_after_a_reset_at_any_time)
{
    struct machine *machine = power_on(bundled("camera"), NULL);
    run_for_us(machine, reset_times_us[_i / COUNT_OF(resets)]);
    for (int step = 0; step < 2 && resets[_i % COUNT_OF(resets)][step]; step++) {
        act(machine, resets[_i % COUNT_OF(resets)][step]);
        run_for_us(machine, 5000);
    }
    if (_i == 0) { /* a host that resets a chip which is still loading has to try again */
        run_for_us(machine, 50000);
        act(machine, "usb reset");
    }
    next_intact_frame(machine);
    ck_assert_uint_eq(at76_of(machine)->chip.state.diagnostics.count, 0);
    machine_destroy(machine);
}
END_TEST

START_TEST(suspend_takes_three_idle_milliseconds_and_resume_restarts_the_oscillator)
{
    struct machine *machine = boot_idle(NULL);
    run_for_us(machine, 10000);
    ck_assert_uint_eq(bus_read(machine, REG_SPRSR), 0); /* no host has reset it yet */
    act(machine, "usb reset");
    run_for_us(machine, 30010);
    bus_write(machine, REG_SPRSIE, 3);
    bus_write(machine, REG_TG_CMD, TG_CMD_SLEEP);
    ck_assert(chip_signal(&at76_of(machine)->chip, SIGNAL_OSCILLATOR));

    act(machine, "usb suspend");
    run_for_us(machine, 2980);
    ck_assert_uint_eq(bus_read(machine, REG_SPRSR), 0);
    run_for_us(machine, 20);
    ck_assert_uint_eq(bus_read(machine, REG_SPRSR), 1);
    ck_assert_uint_eq(chip_signal(&at76_of(machine)->chip, SIGNAL_INTERRUPTS), 1 << 2);
    bus_write(machine, REG_SPRSR, 4); /* wake-up is not allowed, so this does nothing */
    bus_write(machine, REG_TG_CMD, TG_CMD_SLEEP);
    run_for_us(machine, 50000);
    ck_assert(!chip_signal(&at76_of(machine)->chip, SIGNAL_OSCILLATOR));

    act(machine, _i ? "usb reset" : "usb resume");
    run_for_us(machine, 1);
    ck_assert_uint_eq(chip_peek(&at76_of(machine)->chip, REG_SPRSR), _i ? 0 : 2);
    const uint64_t now = machine_now(machine);
    ASSERT_NEAR(now - power_meter_ticks(&at76_of(machine)->chip.state.power, POWER_OSCILLATOR, now),
                50 * 48000, 1);
    machine_destroy(machine);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_frame_holds_as_many_packets_as_fit, 0, 2);
    tcase_add_test(tests, packets_never_overlap_and_naks_are_retried_after_two_microseconds);
    tcase_add_loop_test(tests, a_frame_arrives_intact_through_a_fault, 0, COUNT_OF(faults));
    tcase_add_test(tests, enumeration_and_video_get_through_a_noisy_bus);
    tcase_add_test(tests, the_stream_starts_again_after_three_errors_in_a_row);
    tcase_add_loop_test(tests, the_camera_works_again_after_a_reset_at_any_time, 0,
                        COUNT_OF(resets) * COUNT_OF(reset_times_us));
    tcase_add_loop_test(
        tests, suspend_takes_three_idle_milliseconds_and_resume_restarts_the_oscillator, 0, 2);
}
