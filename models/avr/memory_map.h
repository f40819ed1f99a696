/* The sizes and places that the CPU, the loaders and the firmware SDK agree on. */
#pragma once

#define PROGRAM_BYTES 8192
#define PROGRAM_WORDS (PROGRAM_BYTES / 2)
/* Program addresses wrap; this also drops the odd bit. */
#define PC_MASK (PROGRAM_BYTES - 2)

#define IO_START 0x0020
#define AVR_SPL 0x005D
#define AVR_SPH 0x005E
#define AVR_SREG 0x005F
#define IO_END 0x0060
#define RAM_START 0x0800
#define RAM_BYTES 2048
#define RAM_END (RAM_START + RAM_BYTES)
