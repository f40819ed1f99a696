/* The board: terminal, shutter and LCD on the chip's pins, and the stimulus that drives them. */
#include "at76c402/registers.h"
#include "machines/at76c402/board/system_parts.h"

static void arm_stimulus(struct machine *machine)
{
    const struct stimulus *stimulus = &machine->settings->stimulus;
    const uint32_t next = machine->world.board.next_stimulus;
    if (next < stimulus->count)
        chip_schedule(&machine->chip, EVENT_STIMULUS, stimulus->entries[next].tick);
}

void board_power_on(struct machine *machine)
{
    const struct board_config *config = &machine->settings->board;
    for (uint32_t pin = 0; pin < 8; pin++)
        chip_drive_pin(&machine->chip, (enum chip_pin)pin, (config->gpio_inputs >> pin) & 1);
    chip_drive_pin(&machine->chip, PIN_UART_RX, config->baud > 0);
    arm_stimulus(machine);
}

static bool shutter_pin_is_high(const struct machine *machine)
{
    const enum shutter_wiring wiring = machine->settings->board.shutter;
    return wiring != SHUTTER_NONE &&
           (chip_signal(&machine->chip, SIGNAL_GPIO) >> (wiring - SHUTTER_ON_GPIO0)) & 1;
}

/* A pulse shorter than the delay does not move the blades. */
static void drive_shutter(struct machine *machine)
{
    struct chip *chip = &machine->chip;
    if (shutter_pin_is_high(machine) == machine->world.board.shutter_closed)
        chip_schedule(chip, EVENT_SHUTTER, TICKS_NEVER);
    else if (!scheduler_is_armed(&chip->state.scheduler, EVENT_SHUTTER))
        chip_schedule(chip, EVENT_SHUTTER,
                      chip_now(chip) +
                          ticks_from_seconds(machine->settings->board.shutter_delay_s));
}

static void drive_lcd(struct machine *machine)
{
    struct chip *chip = &machine->chip;
    struct lcd_glass *glass = &machine->world.board.lcd;
    const uint8_t was_shown = glass->shown;
    const struct lcd_faults faults = lcd_glass_update(
        glass, &machine->settings->board.lcd, (uint8_t)chip_signal(chip, SIGNAL_GPIO),
        (uint8_t)chip_signal(chip, SIGNAL_GPIO_DRIVEN), chip_now(chip));
    chip_schedule(chip, EVENT_LCD, glass->cycle_start + LCD_LONGEST_CYCLE);
    if (faults.dc)
        chip_diagnose(chip, DIAG_LCD_DC, machine->world.board.gpio_pc, REG_GPIO);
    if (faults.slow)
        chip_diagnose(chip, DIAG_LCD_FRAME_RATE, machine->world.board.gpio_pc, REG_GPIO);
    if (glass->shown != was_shown) {
        char text[32];
        snprintf(text, sizeof text, "'%c' (segments %02x)", lcd_glass_character(glass->shown),
                 glass->shown);
        machine_note(machine, "lcd", text);
    }
}

void board_signal(struct machine *machine, enum chip_signal signal, uint32_t value)
{
    struct chip *chip = &machine->chip;
    const struct board_config *config = &machine->settings->board;
    if (signal != SIGNAL_UART_TX) {
        machine->world.board.gpio_pc = chip->state.cpu.pc;
        drive_shutter(machine);
        if (config->lcd.fitted)
            drive_lcd(machine);
    } else if (!value && config->baud > 0 &&
               !scheduler_is_armed(&chip->state.scheduler, EVENT_SERIAL_RECEIVE)) {
        chip_schedule(
            chip, EVENT_SERIAL_RECEIVE,
            serial_receiver_start(&machine->world.board.receiver, config->baud, chip_now(chip)));
    }
}

static void receive_serial_bit(struct machine *machine)
{
    struct chip *chip = &machine->chip;
    struct serial_receiver *receiver = &machine->world.board.receiver;
    enum serial_result result = SERIAL_NOTHING;
    chip_schedule(chip, EVENT_SERIAL_RECEIVE,
                  serial_receiver_sample(receiver, machine->settings->board.baud,
                                         chip_signal(chip, SIGNAL_UART_TX), &result));
    if (result == SERIAL_BYTE && machine->listener.serial)
        machine->listener.serial(machine->listener.context, receiver->byte);
    /* Every reset pulls TX low, which is a break and no news. */
    if (result == SERIAL_FRAMING_ERROR && receiver->byte != 0)
        machine_note(machine, "serial", "no stop bit; does board.baud match the firmware?");
}

static void send_serial_bit(struct machine *machine)
{
    struct chip *chip = &machine->chip;
    bool level = true;
    chip_schedule(chip, EVENT_SERIAL_SEND,
                  serial_sender_step(&machine->world.board.sender, machine->settings->board.baud,
                                     chip_now(chip), &level));
    chip_drive_pin(chip, PIN_UART_RX, level);
}

static void type_serial(struct machine *machine, const struct action *action)
{
    bool is_queued = machine->settings->board.baud > 0;
    for (uint32_t i = 0; is_queued && i < action->value; i++)
        is_queued = serial_sender_queue(&machine->world.board.sender, action->bytes[i]);
    if (!is_queued)
        machine_note(machine, "serial", "input was lost: board.baud is 0, or too low for so much");
    else if (!scheduler_is_armed(&machine->chip.state.scheduler, EVENT_SERIAL_SEND))
        send_serial_bit(machine);
}

static void act_on_usb(struct machine *machine, const struct action *action)
{
    struct usb_stack *usb = &machine->world.usb;
    if (action->kind == ACTION_USB_RESET)
        usb_stack_reset(usb, &machine->link);
    else if (action->kind == ACTION_USB_SUSPEND)
        usb_host_suspend(&usb->host, &machine->link);
    else if (action->kind == ACTION_USB_RESUME)
        usb_host_resume(&usb->host, &machine->link);
    else if (action->kind == ACTION_USB_CORRUPT)
        usb->host.wire.to_corrupt[action->subject] = action->value;
    else
        usb->host.wire.to_drop[action->subject] = action->value;
}

static void perform(struct machine *machine, const struct action *action)
{
    const bool is_for_parallel = action->kind >= ACTION_PARALLEL_POST;
    if (action->kind == ACTION_PIN)
        chip_drive_pin(&machine->chip, (enum chip_pin)action->subject, action->value);
    else if (action->kind == ACTION_SERIAL)
        type_serial(machine, action);
    else if (is_for_parallel != (machine->chip.config.mode == MODE_PARALLEL))
        machine_note(machine, is_for_parallel ? "parallel" : "usb",
                     "action ignored: board.mode selects the other port");
    else if (action->kind == ACTION_PARALLEL_POST)
        parallel_host_send(&machine->world.parallel, &machine->link, (enum mailbox)action->subject,
                           (uint8_t)action->value);
    else if (action->kind == ACTION_PARALLEL_RESET)
        parallel_host_reset(&machine->world.parallel, &machine->link);
    else
        act_on_usb(machine, action);
}

void machine_act(struct machine *machine, const struct action *action)
{
    machine->interventions++;
    perform(machine, action);
}

void board_event(struct machine *machine, enum event event)
{
    struct board_state *board = &machine->world.board;
    switch (event) {
    case EVENT_STIMULUS:
        perform(machine, &machine->settings->stimulus.entries[board->next_stimulus++].action);
        arm_stimulus(machine);
        break;
    case EVENT_SERIAL_RECEIVE:
        receive_serial_bit(machine);
        break;
    case EVENT_SERIAL_SEND:
        send_serial_bit(machine);
        break;
    case EVENT_SHUTTER:
        chip_settle_light(&machine->chip);
        board->shutter_closed = !board->shutter_closed;
        break;
    default:
        drive_lcd(machine);
        break;
    }
}
