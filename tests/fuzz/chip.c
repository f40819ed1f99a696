/* The chip and its hosts: random programs, or the camera with random damage, under random USB
 * traffic, pin changes and register writes. */
#include "at76c402/registers.h"
#include "fuzz.h"
#include "machines/at76c402/board/system.h"

#include <stdlib.h>

static struct firmware *random_program(struct fuzz_input *input)
{
    uint8_t program[PROGRAM_BYTES] = {0};
    const uint32_t words = 1 + input_byte(input);
    for (uint32_t at = 0; at < PROGRAM_BYTES; at += 2) {
        uint16_t word =
            at < 2 * words ? input_word(input)
                           : (uint16_t)(program[at - 2 * words] | program[at - 2 * words + 1] << 8);
        if (at == 0 || instruction_decode(0, word, 0).operation == OP_ILLEGAL)
            word = 0; /* a fault would end the run at once */
        program[at] = (uint8_t)word;
        program[at + 1] = (uint8_t)(word >> 8);
    }
    struct error error;
    return firmware_parse(&at76_firmware, program, sizeof program, &error);
}

static void deliver_packet(struct chip *chip, struct fuzz_input *input)
{
    struct usb_packet packet = {.pid = input_byte(input) % 16};
    packet.token = input_word(input) & 0x181;
    packet.length = input_byte(input) % (USB_MAX_PAYLOAD + 1);
    for (uint32_t i = 0; i < packet.length && i < 8; i++)
        packet.data[i] = input_byte(input);
    struct usb_packet reply;
    chip_usb_deliver(chip, &packet, &reply);
}

static void send_request(struct machine *machine, struct fuzz_input *input)
{
    static const uint8_t data[256] = {1, 2, 3, 4};
    struct usb_setup setup = {.request_type = input_byte(input)};
    setup.request = input_byte(input);
    setup.value = input_word(input);
    setup.index = input_word(input);
    setup.length = input_byte(input);
    usb_stack_request(&at76_of(machine)->world.usb, &at76_of(machine)->link, setup, data);
}

static void disturb(struct machine *machine, struct fuzz_input *input)
{
    struct chip *chip = &at76_of(machine)->chip;
    const uint8_t kind = input_byte(input) % 8;
    const uint16_t which = input_word(input);
    const uint8_t value = input_byte(input);
    const struct register_info *info = register_by_index(&chip_registers, which % 70);
    if (kind == 0) {
        deliver_packet(chip, input);
    } else if (kind == 1) {
        send_request(machine, input);
    } else if (kind == 2) {
        const uint32_t action = value % (ACTION_PARALLEL_RESET + 1);
        const uint32_t subjects = action == ACTION_PIN ? PIN_EE_PRGM + 1 : 2;
        machine_act(machine, &(struct action){action, which % subjects, (which >> 8) % 2, {value}});
    } else if (kind == 3) {
        chip_poke(chip, RAM_START + which % RAM_BYTES, value);
    } else if (kind == 4) {
        chip_poke(chip, info->address, value);
    } else if (kind == 5 && chip->state.cpu.mode != CPU_HELD) {
        chip->state.cpu.mode = CPU_RUNNING;
        chip->state.cpu.pc = which & PC_MASK;
    } else {
        machine_run(machine, machine_now(machine) + ((uint64_t)which << value % 4));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct fuzz_input input = {data, size};
    struct error error;
    struct at76_settings *settings =
        (struct at76_settings *)settings_create(machine_types[0], &error);
    const uint8_t options = input_byte(&input);
    settings->common.reference = options & 1;
    settings->chip.mode = (options & 6) == 6 ? MODE_PARALLEL : MODE_USB;
    settings->chip.memory.kind = options & 8 ? MEMORY_DATAFLASH : MEMORY_EEPROM;
    settings->board.lcd.fitted = options & 16;
    settings->chip.memory.spi_hz = 24e6;
    settings->host.reset_s = settings->host.reset_recovery_s = 1e-4;
    struct machine *machine = machine_create(&settings->common, &error);
    machine_load_firmware(machine, options & 32 ? firmware_load(&at76_firmware, "camera", &error)
                                                : random_program(&input));
    machine_run(machine, 5 * TICKS_PER_MS);
    for (uint32_t step = 0; step < 200 && input.size > 0; step++)
        disturb(machine, &input);
    for (enum tap tap = 0; tap < TAP_COUNT; tap++)
        machine_frame(machine, tap);
    machine_destroy(machine);
    return 0;
}
