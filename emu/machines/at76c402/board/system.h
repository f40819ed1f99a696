/* The system: one AT76C402 on its board, with a scene in front of it and a host behind it.
 *
 *   scene --> shutter --> chip <--> USB host or parallel host --> frames
 *                          ^ '----> terminal, LCD
 *                       stimulus
 */
#pragma once

#include "machine/machine.h"
#include "machines/at76c402/board/settings.h"
#include "machines/at76c402/host/parallel_host.h"
#include "machines/at76c402/host/usb_stack.h"
#include "parts/serial_monitor.h"

#define ROW_HISTORY 2048
#define FRAME_MAX_ROWS UVC_FRAME_ROWS
#define FRAME_MAX_SAMPLES UVC_FRAME_BYTES

enum tap {
    TAP_USB,      /* what the built-in USB host received */
    TAP_FIFO,     /* each whole pass over the window, after the lookup table */
    TAP_ADC,      /* the same, as 10-bit codes */
    TAP_PARALLEL, /* what the built-in parallel host received */
    TAP_GLOBAL,   /* each frame of the default tap, as a global shutter would take it */
    TAP_COUNT,
};

/* A frame with room for what it points to. */
struct frame_store {
    struct frame frame;
    struct frame_row rows[FRAME_MAX_ROWS];
    struct row_record records[FRAME_MAX_ROWS];
    uint16_t samples[FRAME_MAX_SAMPLES];
};

#define LED_HISTORY 256

struct led_history {
    uint64_t changes;
    uint64_t ticks[LED_HISTORY]; /* a ring */
    uint8_t levels[LED_HISTORY];
};

struct board_state {
    struct serial_receiver receiver;
    struct serial_sender sender;
    struct serial_monitor monitor;
    uint8_t driven_pins; /* that have ever been outputs */
    uint32_t floating_checks;
    struct lcd_glass lcd;
    struct led_history led;
    bool shutter_closed;
    uint16_t gpio_pc; /* the instruction that last changed the GPIO pins */
    uint32_t next_stimulus;
};

/* One pass of the select counter over the window. */
struct sensor_pass {
    uint16_t codes[SENSOR_ROWS * SENSOR_COLUMNS];
    uint8_t bytes[SENSOR_ROWS * SENSOR_COLUMNS];
    struct row_record rows[SENSOR_ROWS];
    float electrons[SENSOR_ROWS * SENSOR_COLUMNS]; /* if the machine keeps charge */
};

struct tap_state {
    uint64_t frames[TAP_COUNT];
    uint64_t frame_ticks[TAP_COUNT];
    struct sensor_pass passes[2]; /* the lowest bit of frames[TAP_FIFO] names the one in progress */
    struct row_record history[ROW_HISTORY]; /* by sample number */
    struct row_record host_rows[FRAME_MAX_ROWS];
    bool host_has_rows;
};

/* All that changes outside the chip. Like the chip's state, it holds no pointers. */
struct world_state {
    struct board_state board;
    struct usb_stack usb;
    struct parallel_host parallel;
    struct tap_state taps;
};

struct at76 {
    struct chip chip;
    struct world_state world;
    struct machine *machine;
    const struct at76_settings *settings;
    struct host_link link;
    bool frame_arrived;
    struct call_core *call_core;
    struct frame_store frames[TAP_COUNT];
    struct pixel_array global_pixels; /* scratch */
};

struct at76_snapshot {
    struct chip_state chip;
    struct world_state world;
};

static inline struct at76 *at76_of(const struct machine *machine)
{
    return machine->own;
}

static inline const struct row_record *frame_records(const struct frame *frame)
{
    return frame->records;
}

extern const struct firmware_target at76_firmware;

static inline struct memory_image at76_memory_image(enum memory_kind kind, uint8_t *bytes)
{
    return (struct memory_image){kind == MEMORY_EEPROM ? "an EEPROM" : "a DataFlash", bytes,
                                 serial_memory_bytes(kind)};
}

/* A raw frame of bytes in that store, with no size yet. */
void frame_store_init(struct frame_store *store, const struct at76 *at76);

/* Tells the core what the firmware's symbols say; `firmware` may be NULL. */
void at76_map_program(struct cpu *cpu, const struct firmware *firmware);

/* These are struct machine_type's. */
bool at76_power_on(struct machine *machine);
void at76_power_off(struct machine *machine);
enum machine_stop at76_run(struct machine *machine, uint64_t until);
void at76_act(struct machine *machine, const struct action *action);
void at76_rewind_stimulus(struct machine *machine);
bool at76_takes_serial_byte(const struct machine *machine);
uint32_t at76_auto_tap(const struct machine *machine);
const struct frame *at76_frame(struct machine *machine, uint32_t tap);
enum at76emu_status at76_call(struct machine *machine, const struct prototype *prototype,
                              uint16_t address, const int64_t *arguments,
                              struct at76emu_return *result, struct error *error);
extern const struct machine_usb at76_usb;
extern const struct machine_debugging at76_debugging;
