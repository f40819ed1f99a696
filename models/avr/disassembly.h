/* Instructions as text, with the names of the chip's registers. Jump targets are absolute. */
#pragma once

#include "avr/instruction.h"

#define DISASSEMBLY_BYTES 48

/* Returns `text`. */
const char *disassemble(struct instruction in, char text[DISASSEMBLY_BYTES]);
