/* What a program word is, on the classic AVR core: -mmcu=avr3 plus plain ELPM. */
#pragma once

#include "base/probe.h"

/* Aliases (LSL, CLR, BREQ, SEI, ...) decode as the instruction that they stand for. */
enum operation {
    OP_ILLEGAL,
    OP_NOP,
    OP_WDR,
    OP_SLEEP,
    /* d and r are registers */
    OP_ADD,
    OP_ADC,
    OP_SUB,
    OP_SBC,
    OP_CP,
    OP_CPC,
    OP_AND,
    OP_OR,
    OP_EOR,
    OP_MOV,
    OP_CPSE,
    /* d is a register, k a constant */
    OP_LDI,
    OP_CPI,
    OP_SUBI,
    OP_SBCI,
    OP_ANDI,
    OP_ORI,
    OP_ADIW,
    OP_SBIW,
    /* d is a register */
    OP_COM,
    OP_NEG,
    OP_SWAP,
    OP_INC,
    OP_DEC,
    OP_ASR,
    OP_LSR,
    OP_ROR,
    OP_PUSH,
    OP_POP,
    /* d is a register, r a bit number */
    OP_BLD,
    OP_BST,
    OP_SBRC,
    OP_SBRS,
    /* r is a bit of SREG; for branches k is the target */
    OP_BSET,
    OP_BCLR,
    OP_BRBS,
    OP_BRBC,
    /* k is the target, as a byte address within program RAM */
    OP_RJMP,
    OP_JMP,
    OP_RCALL,
    OP_CALL,
    OP_IJMP,
    OP_ICALL,
    OP_RET,
    OP_RETI,
    /* d is a register, k a data address */
    OP_IN,
    OP_OUT,
    OP_LDS,
    OP_STS,
    /* k is a data address, r a bit number */
    OP_SBI,
    OP_CBI,
    OP_SBIC,
    OP_SBIS,
    /* d is a register, r the low register of the pointer, k a displacement */
    OP_LD,
    OP_LD_INC,
    OP_LD_DEC,
    OP_ST,
    OP_ST_INC,
    OP_ST_DEC,
    OP_LPM,
    OP_ELPM,
    OP_COUNT
};

struct instruction {
    uint8_t operation; /* enum operation */
    uint8_t bytes;     /* 2 or 4 */
    uint8_t d;
    uint8_t r;
    uint16_t k;
};

/* Decodes `word` as found at byte address `pc`, with `next_word` after it. */
struct instruction instruction_decode(uint16_t pc, uint16_t word, uint16_t next_word);

enum flow instruction_flow(struct instruction in, uint16_t pc);

/* The lower-case mnemonic. */
const char *instruction_mnemonic(enum operation operation);

static inline bool instruction_is_skip(enum operation operation)
{
    return operation == OP_CPSE || operation == OP_SBRC || operation == OP_SBRS ||
           operation == OP_SBIC || operation == OP_SBIS;
}
