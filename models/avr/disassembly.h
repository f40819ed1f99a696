/* Instructions as text, with the names of the chip's registers. Jump targets are absolute. */
#pragma once

#include "avr/instruction.h"
#include "base/register_table.h"

void disassemble(struct instruction in, const struct register_table *registers, char *text,
                 size_t size);
