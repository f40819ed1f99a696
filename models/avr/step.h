/* One instruction through simavr, with the corrections that Debian's 1.6 needs. */
#pragma once

#include "avr/cpu.h"

bool step_create_core(struct cpu *cpu);
void step_destroy_core(struct cpu *cpu);

/* Each returns the cycles taken, and leaves the clock to the caller. */
uint32_t step_instruction(struct cpu *cpu);
uint32_t step_enter_interrupt(struct cpu *cpu, uint8_t vector);
