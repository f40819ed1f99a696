#include "gdb/gdb_target.h"

#include "at76c402/registers.h"

#include <string.h>

#define DATA_SPACE_BYTES 0x10000U

enum { SREG_NUMBER = 32, SP_NUMBER, PC_NUMBER };
enum { SREG_OFFSET = 32, SP_OFFSET = 33, PC_OFFSET = 35 };

static uint32_t bytes_from(uint32_t address)
{
    if (address < PROGRAM_BYTES)
        return PROGRAM_BYTES - address;
    const uint32_t offset = address - ELF_DATA_SPACE;
    return offset < DATA_SPACE_BYTES ? DATA_SPACE_BYTES - offset : 0;
}

uint32_t gdb_target_read(const struct machine *machine, uint32_t address, uint8_t *bytes,
                         uint32_t count)
{
    count = count < bytes_from(address) ? count : bytes_from(address);
    for (uint32_t i = 0; i < count; i++)
        bytes[i] = address < PROGRAM_BYTES ? machine->chip.state.cpu.program[address + i]
                                           : chip_peek(&machine->chip, (uint16_t)(address + i));
    return count;
}

bool gdb_target_write(struct machine *machine, uint32_t address, const uint8_t *bytes,
                      uint32_t count)
{
    struct chip *chip = &machine->chip;
    if (count > bytes_from(address))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        if (address >= PROGRAM_BYTES) {
            chip_poke(chip, (uint16_t)(address + i), bytes[i]);
            continue;
        }
        cpu_write_program(&chip->cpu, (uint16_t)(address + i), bytes[i]);
        chip->state.memory.array[address + i] = bytes[i];
        chip->state.memory.array_writes++;
    }
    machine->interventions += count > 0;
    return true;
}

static uint16_t data_address_at(uint32_t offset)
{
    if (offset < SREG_OFFSET)
        return (uint16_t)offset;
    return (uint16_t)(offset == SREG_OFFSET ? REG_SREG : REG_SPL + offset - SP_OFFSET);
}

void gdb_target_get_registers(const struct machine *machine, uint8_t bytes[GDB_REGISTER_BYTES])
{
    const struct cpu_state *cpu = &machine->chip.state.cpu;
    for (uint32_t i = 0; i < GDB_REGISTER_BYTES; i++)
        bytes[i] = (uint8_t)(i < PC_OFFSET ? cpu_peek(cpu, data_address_at(i))
                                           : (uint32_t)cpu->pc >> 8 * (i - PC_OFFSET));
}

void gdb_target_set_registers(struct machine *machine, const uint8_t bytes[GDB_REGISTER_BYTES])
{
    struct cpu_state *cpu = &machine->chip.state.cpu;
    for (uint32_t i = 0; i < PC_OFFSET; i++)
        cpu_poke(cpu, data_address_at(i), bytes[i]);
    const uint16_t pc = (bytes[PC_OFFSET] | bytes[PC_OFFSET + 1] << 8) & PC_MASK;
    if (pc != cpu->pc && cpu->mode != CPU_HELD) {
        cpu->pc = pc;
        cpu->mode = CPU_RUNNING;
    }
    machine->interventions++;
}

uint32_t gdb_target_find_register(uint32_t number, uint32_t *offset)
{
    *offset = number == PC_NUMBER ? PC_OFFSET : number;
    if (number <= SREG_NUMBER)
        return 1;
    if (number == SP_NUMBER)
        return PC_OFFSET - SP_OFFSET;
    return number == PC_NUMBER ? GDB_REGISTER_BYTES - PC_OFFSET : 0;
}

static bool is_loaded(const struct machine *machine, const struct firmware *firmware)
{
    return firmware &&
           memcmp(firmware->program, machine->chip.state.cpu.program, firmware->program_bytes) == 0;
}

void gdb_target_refresh_symbols(struct machine *machine, const char *name)
{
    struct error ignored;
    struct firmware *firmware = name ? firmware_load(name, &ignored) : NULL;
    if (!is_loaded(machine, firmware)) {
        firmware_free(firmware);
        firmware = NULL;
        if (is_loaded(machine, machine->firmware))
            return;
    }
    firmware_free(machine->firmware);
    machine->firmware = firmware;
    struct chip_state *state = &machine->chip.state;
    state->cpu.stack_floor = firmware ? firmware->static_data_end : RAM_START;
    state->diagnostics.count = 0; /* their places were in the old program */
    state->memory.array_writes++;
    machine->interventions++;
}
