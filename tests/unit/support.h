/* What the Check suites share: main(), and machines that run a few lines of firmware. */
#pragma once

#include "at76c402/registers.h"
#include "machines/at76c402/board/system.h"

#include <check.h>
#include <math.h>
#include <stdlib.h>

/* Each test file defines this. */
void add_tests(TCase *tests);

#define ASSERT_NEAR(actual, expected, tolerance) \
    ck_assert_double_eq_tol((double)(actual), (double)(expected), (double)(tolerance))

#define ASSIGNMENTS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Builds C or assembly against the SDK. Assembly starts at address 0 with no start-up code. */
struct firmware *compile_c(const char *source);
struct firmware *assemble(const char *source);

struct firmware *bundled(const char *name);

/* A machine in front of the flat scene, with that firmware. Besides settings, `assignments` (which
 * may be NULL) takes "ideal", "reference" and "scene=NAME". */
struct machine *power_on(struct firmware *firmware, const char *const *assignments);

/* The same, run to just before the first instruction. */
struct machine *boot(struct firmware *firmware, const char *const *assignments);

/* Booted into a sleep that never ends, so that a test can play the firmware through registers. */
struct machine *boot_idle(const char *const *assignments);

/* Runs on through frames. */
enum machine_stop run_for_us(struct machine *machine, double us);

/* Fails the test if none comes within two emulated seconds. */
const struct frame *next_frame(struct machine *machine);

/* The camera's next 300 x 300 USB frame, which must be byte for byte what the sensor scanned. */
const struct frame *next_intact_frame(struct machine *machine);

void act(struct machine *machine, const char *action);

/* Over the bus, with side effects and diagnostics, as firmware's accesses have. */
uint8_t bus_read(struct machine *machine, uint16_t address);
void bus_write(struct machine *machine, uint16_t address, uint8_t value);

uint64_t diagnostic_count(const struct machine *machine, uint32_t id);

/* A seeded generator for property tests. */
uint32_t test_random(uint64_t *state);

/* The window's registers, for a test that plays the firmware. */
void write_window(struct machine *machine, uint8_t first_triplet, uint8_t last_triplet,
                  uint16_t first_row, uint16_t last_row, uint16_t blade_row);
