#include "support.h"

#include "machine/settings_options.h"

#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static struct firmware *build(const char *script, const char *source)
{
    char path[] = "/tmp/at76emu-test-XXXXXX";
    close(mkstemp(path));
    const char *arguments[] = {"sh", "-c", script, source, path, NULL};
    pid_t child = 0;
    int status = 0;
    ck_assert_int_eq(posix_spawnp(&child, "sh", NULL, NULL, (char **)arguments, environ), 0);
    waitpid(child, &status, 0);
    struct error error;
    struct firmware *firmware = firmware_load(&at76_firmware, path, &error);
    unlink(path);
    ck_assert_msg(status == 0 && firmware, "the test's firmware does not build");
    return firmware;
}

#define AVR_GCC                                                                             \
    "sdk=\"$AT76EMU_SOURCE/firmware/sdk\"; printf '%s\\n' \"$0\" | avr-gcc -mmcu=avr3 -Os " \
    "-std=gnu11 -nostartfiles -I\"$sdk\" -I\"$AT76EMU_BUILD/firmware/sdk\" "                \
    "-T\"$sdk/at76c402.ld\" "                                                               \
    "-o \"$1\" "

struct firmware *compile_c(const char *source)
{
    char text[16384];
    snprintf(text, sizeof text, "#include \"at76c402.h\"\n%s", source);
    return build(AVR_GCC "\"$sdk/startup.S\" -x c -", text);
}

struct firmware *assemble(const char *source)
{
    return build(AVR_GCC "-nostdlib -Wl,-e0 -include at76c402_registers.h "
                         "-x assembler-with-cpp -",
                 source);
}

struct firmware *bundled(const char *name)
{
    struct error error;
    struct firmware *firmware = firmware_load(&at76_firmware, name, &error);
    ck_assert_msg(firmware, "%s", error.message);
    return firmware;
}

struct machine *power_on(struct firmware *firmware, const char *const *assignments)
{
    struct error error;
    const char *entries[32] = {"scene=flat"};
    size_t count = 1;
    bool is_reference = false;
    for (; assignments && *assignments; assignments++) {
        if (strcmp(*assignments, "reference") == 0)
            is_reference = true;
        else
            entries[count++] = *assignments;
    }
    struct settings *settings = settings_from_entries(entries, NULL, &error);
    ck_assert_msg(settings, "%s", error.message);
    settings->reference = is_reference;
    struct machine *machine = machine_create(settings, &error);
    ck_assert_msg(machine, "%s", error.message);
    machine_load_firmware(machine, firmware);
    return machine;
}

static void stop_at_release(void *context, uint64_t tick, uint32_t signal, uint32_t value)
{
    (void)tick;
    (void)signal;
    if (!value)
        chip_request_stop(*(struct chip **)context);
}

struct machine *boot(struct firmware *firmware, const char *const *assignments)
{
    struct machine *machine = power_on(firmware, assignments);
    struct chip *chip = &at76_of(machine)->chip;
    probes_add(&machine->probes, (struct probe){.context = &chip,
                                                .signals = SIGNAL_BIT(SIGNAL_IN_RESET),
                                                .signal = stop_at_release});
    ck_assert_int_eq(machine_run(machine, 2 * TICKS_PER_SECOND), MACHINE_REQUESTED);
    probes_remove(&machine->probes, &chip);
    return machine;
}

struct machine *boot_idle(const char *const *assignments)
{
    static const uint8_t sleep_in_a_loop[] = {0x88, 0x95, 0xFE, 0xCF};
    struct error error;
    struct machine *machine =
        boot(firmware_parse(&at76_firmware, sleep_in_a_loop, sizeof sleep_in_a_loop, &error),
             assignments);
    run_for_us(machine, 1);
    return machine;
}

enum machine_stop run_for_us(struct machine *machine, double us)
{
    const uint64_t until = machine_now(machine) + ticks_from_us(us);
    enum machine_stop stop = MACHINE_FRAME;
    while (stop == MACHINE_FRAME)
        stop = machine_run(machine, until);
    return stop;
}

const struct frame *next_frame(struct machine *machine)
{
    ck_assert_int_eq(machine_run(machine, machine_now(machine) + 2 * TICKS_PER_SECOND),
                     MACHINE_FRAME);
    return machine_frame(machine, machine->tap);
}

const struct frame *next_intact_frame(struct machine *machine)
{
    const struct frame *received = next_frame(machine);
    ck_assert(received->tap == TAP_USB && received->has_rows && received->height == 300);
    while (frame_records(machine_frame(machine, TAP_FIFO))[0].sample + SENSOR_ROWS <
           frame_records(received)[299].sample)
        run_for_us(machine, 100); /* the pass may go on into the border */
    const struct frame *scanned = machine_frame(machine, TAP_FIFO);
    const uint32_t top = 5 - frame_records(scanned)[0].row;
    const uint32_t left = 3 * (4 - frame_records(scanned)[0].window.first_triplet);
    uint32_t differences = 0;
    for (uint32_t y = 0; y < 300; y++)
        differences += 0 != memcmp(received->samples + 300 * y,
                                   scanned->samples + (top + y) * scanned->width + left, 600);
    ck_assert_uint_eq(differences, 0);
    return received;
}

void act(struct machine *machine, const char *action)
{
    struct error error;
    ck_assert_msg(machine_do(machine, action, &error), "%s", error.message);
}

uint8_t bus_read(struct machine *machine, uint16_t address)
{
    const struct cpu_bus *bus = &at76_of(machine)->chip.cpu.bus;
    return bus->read(bus->context, address).value;
}

void bus_write(struct machine *machine, uint16_t address, uint8_t value)
{
    const struct cpu_bus *bus = &at76_of(machine)->chip.cpu.bus;
    bus->write(bus->context, address, value);
}

uint64_t diagnostic_count(const struct machine *machine, uint32_t id)
{
    const struct diagnostic_log *log = &at76_of(machine)->chip.state.diagnostics;
    uint64_t count = 0;
    for (uint32_t i = 0; i < log->count; i++)
        count += log->entries[i].id == id ? log->entries[i].count : 0;
    return count;
}

uint32_t test_random(uint64_t *state)
{
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (uint32_t)(*state >> 32);
}

void write_window(struct machine *machine, uint8_t first_triplet, uint8_t last_triplet,
                  uint16_t first_row, uint16_t last_row, uint16_t blade_row)
{
    const uint16_t rows[] = {last_row, first_row, blade_row}; /* in address order */
    bus_write(machine, REG_START_COL, first_triplet);
    bus_write(machine, REG_END_COL, last_triplet);
    for (uint32_t i = 0; i < 6; i++)
        bus_write(machine, REG_END_ROW_L + i, rows[i / 2] >> (i % 2 * 8));
}

int main(void)
{
    Suite *suite = suite_create("at76emu");
    TCase *tests = tcase_create("tests");
    add_tests(tests);
    suite_add_tcase(suite, tests);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    const bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
