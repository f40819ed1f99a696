/* The board: terminal, shutter and LCD on the chip's pins, and the stimulus that drives them. */
#include "at76c402/registers.h"
#include "avr/checks.h"
#include "machines/at76c402/board/system_parts.h"

#define STUCK_INT_TICKS (10 * TICKS_PER_MS)
#define FLOATING_CHECKS 5

static struct serial_speed serial_speed(const struct at76 *at76)
{
    return (struct serial_speed){TICKS_PER_SECOND, at76->settings->board.baud};
}

static void arm_stimulus(struct at76 *at76)
{
    const struct stimulus *stimulus = &at76->settings->common.stimulus;
    const uint32_t next = at76->world.board.next_stimulus;
    if (next < stimulus->count)
        chip_schedule(&at76->chip, EVENT_STIMULUS,
                      at76->machine->origin + stimulus->entries[next].tick);
}

void at76_rewind_stimulus(struct machine *machine)
{
    struct at76 *at76 = at76_of(machine);
    const struct board_config *config = &at76->settings->board;
    for (uint32_t pin = 0; pin < 8; pin++)
        chip_drive_pin(&at76->chip, (enum chip_pin)pin, (config->gpio_inputs >> pin) & 1);
    chip_drive_pin(&at76->chip, PIN_UART_RX, config->baud > 0);
    chip_drive_pin(&at76->chip, PIN_INT, false);
    chip_drive_pin(&at76->chip, PIN_EE_PRGM, true);
    at76->world.board.sender = (struct serial_sender){0};
    at76->world.board.next_stimulus = 0;
    arm_stimulus(at76);
}

void board_power_on(struct at76 *at76)
{
    at76_rewind_stimulus(at76->machine);
    chip_schedule(&at76->chip, EVENT_CHECK, CHECK_TICKS);
}

static bool shutter_pin_is_high(const struct at76 *at76)
{
    const enum shutter_wiring wiring = at76->settings->board.shutter;
    return wiring != SHUTTER_NONE &&
           (chip_signal(&at76->chip, SIGNAL_GPIO) >> (wiring - SHUTTER_ON_GPIO0)) & 1;
}

/* A pulse shorter than the delay does not move the blades. */
static void drive_shutter(struct at76 *at76)
{
    struct chip *chip = &at76->chip;
    if (shutter_pin_is_high(at76) == at76->world.board.shutter_closed)
        chip_schedule(chip, EVENT_SHUTTER, TICKS_NEVER);
    else if (!scheduler_is_armed(&chip->state.scheduler, EVENT_SHUTTER))
        chip_schedule(chip, EVENT_SHUTTER,
                      chip_now(chip) + ticks_from_seconds(at76->settings->board.shutter_delay_s));
}

static void drive_lcd(struct at76 *at76)
{
    struct chip *chip = &at76->chip;
    struct lcd_glass *glass = &at76->world.board.lcd;
    const uint8_t was_shown = glass->shown;
    const struct lcd_faults faults =
        lcd_glass_update(glass, &at76->settings->board.lcd, (uint8_t)chip_signal(chip, SIGNAL_GPIO),
                         (uint8_t)chip_signal(chip, SIGNAL_GPIO_DRIVEN), chip_now(chip));
    chip_schedule(chip, EVENT_LCD, lcd_glass_cycle_end(glass, &at76->settings->board.lcd));
    if (faults.dc)
        chip_diagnose(chip, DIAG_LCD_DC, at76->world.board.gpio_pc, REG_GPIO);
    if (faults.slow)
        chip_diagnose(chip, DIAG_LCD_FRAME_RATE, at76->world.board.gpio_pc, REG_GPIO);
    if (glass->shown != was_shown) {
        char text[32];
        snprintf(text, sizeof text, "'%c' (segments %02x)", lcd_glass_character(glass->shown),
                 glass->shown);
        at76_note(at76, "lcd", text);
    }
}

void board_judge_serial(struct at76 *at76)
{
    char cause[CAUSE_BYTES];
    struct chip *chip = &at76->chip;
    if (at76->world.board.monitor.has_frame &&
        serial_monitor_judge(&at76->world.board.monitor, serial_speed(at76), cause))
        chip_explain(chip, DIAG_SERIAL_FRAMING, chip_last_writer(chip, REG_UART), REG_UART, "%s",
                     cause);
    at76->world.board.monitor = (struct serial_monitor){0};
}

/* Every reset pulls TX low, which is no news. */
static void take_serial_edge(struct at76 *at76, bool level)
{
    struct chip *chip = &at76->chip;
    struct board_state *board = &at76->world.board;
    if (chip->state.reset_causes)
        board->monitor = (struct serial_monitor){0};
    else
        chip_schedule(
            chip, EVENT_SERIAL_JUDGE,
            serial_monitor_edge(&board->monitor, serial_speed(at76), chip_now(chip), level));
    if (!level && !scheduler_is_armed(&chip->state.scheduler, EVENT_SERIAL_RECEIVE))
        chip_schedule(chip, EVENT_SERIAL_RECEIVE,
                      serial_receiver_start(&board->receiver, serial_speed(at76), chip_now(chip)));
}

void board_signal(struct at76 *at76, enum chip_signal signal, uint32_t value)
{
    struct chip *chip = &at76->chip;
    const struct board_config *config = &at76->settings->board;
    if (signal == SIGNAL_LED) {
        struct led_history *led = &at76->world.board.led;
        led->ticks[led->changes % LED_HISTORY] = chip_now(chip);
        led->levels[led->changes++ % LED_HISTORY] = (uint8_t)value;
    } else if (signal != SIGNAL_UART_TX) {
        at76->world.board.gpio_pc = chip->state.cpu.pc;
        at76->world.board.driven_pins |= (uint8_t)chip_signal(chip, SIGNAL_GPIO_DRIVEN);
        drive_shutter(at76);
        if (config->lcd.fitted)
            drive_lcd(at76);
    } else if (config->baud > 0) {
        take_serial_edge(at76, value);
    }
}

static void receive_serial_bit(struct at76 *at76)
{
    struct chip *chip = &at76->chip;
    struct serial_receiver *receiver = &at76->world.board.receiver;
    enum serial_result result = SERIAL_NOTHING;
    chip_schedule(chip, EVENT_SERIAL_RECEIVE,
                  serial_receiver_sample(receiver, serial_speed(at76),
                                         chip_signal(chip, SIGNAL_UART_TX), &result));
    if (result == SERIAL_BYTE) {
        PROBES_TELL(&at76->machine->probes, serial, receiver->byte);
    }
    if (!chip->state.reset_causes)
        serial_monitor_frame(&at76->world.board.monitor, result, receiver->byte);
}

static void send_serial_bit(struct at76 *at76)
{
    struct chip *chip = &at76->chip;
    bool level = true;
    chip_schedule(
        chip, EVENT_SERIAL_SEND,
        serial_sender_step(&at76->world.board.sender, serial_speed(at76), chip_now(chip), &level));
    chip_drive_pin(chip, PIN_UART_RX, level);
}

static void type_serial(struct at76 *at76, const struct action *action)
{
    bool is_queued = at76->settings->board.baud > 0;
    for (uint32_t i = 0; is_queued && i < action->value; i++)
        is_queued = serial_sender_queue(&at76->world.board.sender, action->bytes[i]);
    if (!is_queued)
        at76_note(at76, "serial", "input was lost: board.baud is 0, or too low for so much");
    else if (!scheduler_is_armed(&at76->chip.state.scheduler, EVENT_SERIAL_SEND))
        send_serial_bit(at76);
}

static void act_on_usb(struct at76 *at76, const struct action *action)
{
    struct usb_stack *usb = &at76->world.usb;
    if (action->kind == ACTION_USB_RESET)
        usb_stack_reset(usb, &at76->link);
    else if (action->kind == ACTION_USB_SUSPEND)
        usb_host_suspend(&usb->host, &at76->link);
    else if (action->kind == ACTION_USB_RESUME)
        usb_host_resume(&usb->host, &at76->link);
    else if (action->kind == ACTION_USB_CORRUPT)
        usb->host.wire.to_corrupt[action->subject] = action->value;
    else
        usb->host.wire.to_drop[action->subject] = action->value;
}

static void perform(struct at76 *at76, const struct action *action)
{
    const bool is_for_parallel = action->kind >= ACTION_PARALLEL_POST;
    if (action->kind == ACTION_PIN)
        chip_drive_pin(&at76->chip, (enum chip_pin)action->subject, action->value);
    else if (action->kind == ACTION_SERIAL)
        type_serial(at76, action);
    else if (is_for_parallel != (at76->chip.config.mode == MODE_PARALLEL))
        at76_note(at76, is_for_parallel ? "parallel" : "usb",
                  "action ignored: board.mode selects the other port");
    else if (action->kind == ACTION_PARALLEL_POST)
        parallel_host_send(&at76->world.parallel, &at76->link, (enum mailbox)action->subject,
                           (uint8_t)action->value);
    else if (action->kind == ACTION_PARALLEL_RESET)
        parallel_host_reset(&at76->world.parallel, &at76->link);
    else
        act_on_usb(at76, action);
}

/* Where the stimulus will never lower INT again, there is no need to wait and see. */
static void expect_storm(struct at76 *at76)
{
    const struct stimulus *stimulus = &at76->settings->common.stimulus;
    for (uint32_t i = at76->world.board.next_stimulus; i < stimulus->count; i++) {
        const struct action *action = &stimulus->entries[i].action;
        if (action->kind == ACTION_PIN && action->subject == PIN_INT && !action->value)
            return;
    }
    note_request(&at76->chip.state.cpu, VECTOR_EXTERNAL, STUCK_INT_TICKS, true);
}

static void run_stimulus(struct at76 *at76)
{
    const struct action *action =
        &at76->settings->common.stimulus.entries[at76->world.board.next_stimulus++].action;
    perform(at76, action);
    if (action->kind == ACTION_PIN && action->subject == PIN_INT && action->value)
        expect_storm(at76);
    arm_stimulus(at76);
}

/* Firmware may set a pin's level a little before it makes that an output. */
static void check_pins(struct at76 *at76)
{
    struct chip *chip = &at76->chip;
    struct board_state *board = &at76->world.board;
    const struct board_config *config = &at76->settings->board;
    const uint32_t wired = config->lcd.fitted ? 0xFF
                           : config->shutter == SHUTTER_NONE
                               ? 0
                               : 1U << (config->shutter - SHUTTER_ON_GPIO0);
    if (!(board->driven_pins & wired) && (chip->state.io[REG_GPIO] & wired) &&
        ++board->floating_checks == FLOATING_CHECKS)
        chip_diagnose(chip, DIAG_FLOATING_PIN, chip_last_writer(chip, REG_GPIO), REG_GPIO);
}

void board_event(struct at76 *at76, uint32_t event)
{
    struct board_state *board = &at76->world.board;
    switch (event) {
    case EVENT_STIMULUS:
        run_stimulus(at76);
        break;
    case EVENT_SERIAL_JUDGE:
        board_judge_serial(at76);
        break;
    case EVENT_CHECK:
        chip_check_progress(&at76->chip);
        check_pins(at76);
        chip_schedule(&at76->chip, EVENT_CHECK, chip_now(&at76->chip) + CHECK_TICKS);
        break;
    case EVENT_SERIAL_RECEIVE:
        receive_serial_bit(at76);
        break;
    case EVENT_SERIAL_SEND:
        send_serial_bit(at76);
        break;
    case EVENT_SHUTTER:
        chip_settle_light(&at76->chip);
        board->shutter_closed = !board->shutter_closed;
        break;
    default:
        drive_lcd(at76);
        break;
    }
}

void at76_act(struct machine *machine, const struct action *action)
{
    perform(at76_of(machine), action);
}

/* Only into an idle line: firmware has no receive buffer. */
bool at76_takes_serial_byte(const struct machine *machine)
{
    const struct chip *chip = &at76_of(machine)->chip;
    return !chip_signal(chip, SIGNAL_IN_RESET) &&
           !scheduler_is_armed(&chip->state.scheduler, EVENT_SERIAL_SEND);
}
