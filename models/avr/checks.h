/* What the core notices about a program. A check only raises a diagnostic: the program runs on as
 * it would on silicon. Each is called before its instruction moves the PC. */
#pragma once

#include "avr/cpu.h"

static inline void cpu_blame(const struct cpu *cpu, uint32_t id, uint16_t address)
{
    cpu->bus.diagnose(cpu->bus.context,
                      &(struct finding){.id = id, .pc = cpu->state->pc, .address = address});
}

/* From the return addresses in RAM, so it needs no debug information. It ends at main(). */
struct call_stack cpu_call_stack(const struct cpu *cpu);

/* The stack has given up every byte up to `sp`. */
void forget_frames(struct cpu_state *state, uint16_t sp);

/* Whether an indirect jump or call to this word needs no closer look. */
static inline bool is_plain_target(const struct cpu *cpu, uint32_t word, bool is_call)
{
    return word > 0 && word < PROGRAM_WORDS && !(cpu->map.marks[word] & CODE_DATA) &&
           cpu->decoded[word].operation != OP_ILLEGAL &&
           (!is_call || word < RAM_START || (cpu->map.marks[word] & CODE_LABEL));
}

/* For any instruction, before it runs. */
void check_flow(struct cpu *cpu, struct instruction in);
bool divides_by_zero(const struct cpu *cpu, uint32_t called_word);

/* For any data address that an instruction uses. */
void check_access(struct cpu *cpu, uint16_t address, bool is_store);

/* For a read of a byte of RAM that nothing has written. */
void check_unwritten(struct cpu *cpu, uint16_t address);

/* For a push; and for a write to SPL, which compilers write after SPH. */
void check_push(const struct cpu *cpu, uint16_t address);
void check_stack_pointer(struct cpu *cpu);

/* Tags a byte of RAM that an instruction has stored to. */
void check_store(struct cpu *cpu, uint16_t address);

/* Call when a request rises, or firmware has cleared one of its causes. */
void note_request(struct cpu_state *state, uint32_t vector, uint64_t patience_ticks,
                  bool is_from_outside);
void check_interrupt(struct cpu *cpu, uint8_t vector);

/* Where the vector's jumps lead, or 0 if that is no handler. */
uint16_t find_handler(const struct cpu *cpu, uint32_t vector);

/* For a jump to itself, with interrupts off. */
void check_halt(const struct cpu *cpu, uint16_t pc);
