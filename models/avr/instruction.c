#include "avr/instruction.h"

#include "avr/memory_map.h"

#include <stddef.h>

enum operands {
    NONE,
    TWO_REGISTERS,
    CONSTANT,
    WORD_CONSTANT,
    ONE_REGISTER,
    REGISTER_BIT,
    FLAG,
    BRANCH,
    RELATIVE,
    ABSOLUTE,
    IO_REGISTER,
    IO_BIT,
    DIRECT,
    POINTER_X,
    POINTER_YZ,
    DISPLACEMENT,
};

static const struct encoding {
    uint16_t mask;
    uint16_t bits;
    enum operation operation;
    enum operands operands;
    const char *mnemonic;
} encodings[] = {
    {0xFFFF, 0x0000, OP_NOP, NONE, "nop"},
    {0xFC00, 0x0400, OP_CPC, TWO_REGISTERS, "cpc"},
    {0xFC00, 0x0800, OP_SBC, TWO_REGISTERS, "sbc"},
    {0xFC00, 0x0C00, OP_ADD, TWO_REGISTERS, "add"},
    {0xFC00, 0x1000, OP_CPSE, TWO_REGISTERS, "cpse"},
    {0xFC00, 0x1400, OP_CP, TWO_REGISTERS, "cp"},
    {0xFC00, 0x1800, OP_SUB, TWO_REGISTERS, "sub"},
    {0xFC00, 0x1C00, OP_ADC, TWO_REGISTERS, "adc"},
    {0xFC00, 0x2000, OP_AND, TWO_REGISTERS, "and"},
    {0xFC00, 0x2400, OP_EOR, TWO_REGISTERS, "eor"},
    {0xFC00, 0x2800, OP_OR, TWO_REGISTERS, "or"},
    {0xFC00, 0x2C00, OP_MOV, TWO_REGISTERS, "mov"},
    {0xF000, 0x3000, OP_CPI, CONSTANT, "cpi"},
    {0xF000, 0x4000, OP_SBCI, CONSTANT, "sbci"},
    {0xF000, 0x5000, OP_SUBI, CONSTANT, "subi"},
    {0xF000, 0x6000, OP_ORI, CONSTANT, "ori"},
    {0xF000, 0x7000, OP_ANDI, CONSTANT, "andi"},
    {0xD200, 0x8000, OP_LD, DISPLACEMENT, "ld"},
    {0xD200, 0x8200, OP_ST, DISPLACEMENT, "st"},
    {0xFE0F, 0x9000, OP_LDS, DIRECT, "lds"},
    {0xFE07, 0x9001, OP_LD_INC, POINTER_YZ, "ld"},
    {0xFE07, 0x9002, OP_LD_DEC, POINTER_YZ, "ld"},
    {0xFE0F, 0x900C, OP_LD, POINTER_X, "ld"},
    {0xFE0F, 0x900D, OP_LD_INC, POINTER_X, "ld"},
    {0xFE0F, 0x900E, OP_LD_DEC, POINTER_X, "ld"},
    {0xFE0F, 0x900F, OP_POP, ONE_REGISTER, "pop"},
    {0xFE0F, 0x9200, OP_STS, DIRECT, "sts"},
    {0xFE07, 0x9201, OP_ST_INC, POINTER_YZ, "st"},
    {0xFE07, 0x9202, OP_ST_DEC, POINTER_YZ, "st"},
    {0xFE0F, 0x920C, OP_ST, POINTER_X, "st"},
    {0xFE0F, 0x920D, OP_ST_INC, POINTER_X, "st"},
    {0xFE0F, 0x920E, OP_ST_DEC, POINTER_X, "st"},
    {0xFE0F, 0x920F, OP_PUSH, ONE_REGISTER, "push"},
    {0xFE0F, 0x9400, OP_COM, ONE_REGISTER, "com"},
    {0xFE0F, 0x9401, OP_NEG, ONE_REGISTER, "neg"},
    {0xFE0F, 0x9402, OP_SWAP, ONE_REGISTER, "swap"},
    {0xFE0F, 0x9403, OP_INC, ONE_REGISTER, "inc"},
    {0xFE0F, 0x9405, OP_ASR, ONE_REGISTER, "asr"},
    {0xFE0F, 0x9406, OP_LSR, ONE_REGISTER, "lsr"},
    {0xFE0F, 0x9407, OP_ROR, ONE_REGISTER, "ror"},
    {0xFE0F, 0x940A, OP_DEC, ONE_REGISTER, "dec"},
    {0xFE0E, 0x940C, OP_JMP, ABSOLUTE, "jmp"},
    {0xFE0E, 0x940E, OP_CALL, ABSOLUTE, "call"},
    {0xFF8F, 0x9408, OP_BSET, FLAG, "bset"},
    {0xFF8F, 0x9488, OP_BCLR, FLAG, "bclr"},
    {0xFFFF, 0x9409, OP_IJMP, NONE, "ijmp"},
    {0xFFFF, 0x9508, OP_RET, NONE, "ret"},
    {0xFFFF, 0x9509, OP_ICALL, NONE, "icall"},
    {0xFFFF, 0x9518, OP_RETI, NONE, "reti"},
    {0xFFFF, 0x9588, OP_SLEEP, NONE, "sleep"},
    {0xFFFF, 0x95A8, OP_WDR, NONE, "wdr"},
    {0xFFFF, 0x95C8, OP_LPM, NONE, "lpm"},
    {0xFFFF, 0x95D8, OP_ELPM, NONE, "elpm"},
    {0xFF00, 0x9600, OP_ADIW, WORD_CONSTANT, "adiw"},
    {0xFF00, 0x9700, OP_SBIW, WORD_CONSTANT, "sbiw"},
    {0xFF00, 0x9800, OP_CBI, IO_BIT, "cbi"},
    {0xFF00, 0x9900, OP_SBIC, IO_BIT, "sbic"},
    {0xFF00, 0x9A00, OP_SBI, IO_BIT, "sbi"},
    {0xFF00, 0x9B00, OP_SBIS, IO_BIT, "sbis"},
    {0xF800, 0xB000, OP_IN, IO_REGISTER, "in"},
    {0xF800, 0xB800, OP_OUT, IO_REGISTER, "out"},
    {0xF000, 0xC000, OP_RJMP, RELATIVE, "rjmp"},
    {0xF000, 0xD000, OP_RCALL, RELATIVE, "rcall"},
    {0xF000, 0xE000, OP_LDI, CONSTANT, "ldi"},
    {0xFC00, 0xF000, OP_BRBS, BRANCH, "brbs"},
    {0xFC00, 0xF400, OP_BRBC, BRANCH, "brbc"},
    {0xFE08, 0xF800, OP_BLD, REGISTER_BIT, "bld"},
    {0xFE08, 0xFA00, OP_BST, REGISTER_BIT, "bst"},
    {0xFE08, 0xFC00, OP_SBRC, REGISTER_BIT, "sbrc"},
    {0xFE08, 0xFE00, OP_SBRS, REGISTER_BIT, "sbrs"},
    {0x0000, 0x0000, OP_ILLEGAL, NONE, ".word"},
};

static uint8_t bits_of(uint16_t word, uint32_t shift, uint32_t width)
{
    return (uint8_t)(((uint32_t)word >> shift) & ((1U << width) - 1));
}

static uint16_t relative_target(uint16_t pc, uint32_t offset, uint32_t sign_bit)
{
    return (uint16_t)((pc + 2 * (1 + (offset ^ sign_bit) - sign_bit)) & PC_MASK);
}

struct instruction instruction_decode(uint16_t pc, uint16_t word, uint16_t next_word)
{
    const struct encoding *encoding = encodings;
    while ((word & encoding->mask) != encoding->bits)
        encoding++;

    const uint8_t low_nibble = bits_of(word, 0, 4);
    const uint8_t y_or_z = word & 8 ? 28 : 30;
    struct instruction in = {.operation = (uint8_t)encoding->operation,
                             .bytes = 2,
                             .d = bits_of(word, 4, 5),
                             .r = bits_of(word, 0, 3)};
    switch (encoding->operands) {
    case NONE:
    case ONE_REGISTER:
    case REGISTER_BIT:
        break;
    case TWO_REGISTERS:
        in.r = (uint8_t)(bits_of(word, 9, 1) << 4 | low_nibble);
        break;
    case CONSTANT:
        in.d |= 16;
        in.k = (uint16_t)(bits_of(word, 8, 4) << 4 | low_nibble);
        break;
    case WORD_CONSTANT:
        in.d = (uint8_t)(24 + 2 * bits_of(word, 4, 2));
        in.k = (uint16_t)(bits_of(word, 6, 2) << 4 | low_nibble);
        break;
    case FLAG:
        in.r = bits_of(word, 4, 3);
        break;
    case BRANCH:
        in.k = relative_target(pc, bits_of(word, 3, 7), 0x40);
        break;
    case RELATIVE:
        in.k = relative_target(pc, word & 0xFFFU, 0x800);
        break;
    case ABSOLUTE:
        in.bytes = 4;
        in.k = (uint16_t)((next_word * 2) & PC_MASK);
        break;
    case IO_REGISTER:
        in.k = (uint16_t)(IO_START + (bits_of(word, 9, 2) << 4 | low_nibble));
        break;
    case IO_BIT:
        in.k = (uint16_t)(IO_START + bits_of(word, 3, 5));
        break;
    case DIRECT:
        in.bytes = 4;
        in.k = next_word;
        break;
    case POINTER_X:
        in.r = 26;
        break;
    case POINTER_YZ:
        in.r = y_or_z;
        break;
    case DISPLACEMENT:
        in.r = y_or_z;
        in.k = (uint16_t)(bits_of(word, 13, 1) << 5 | bits_of(word, 10, 2) << 3 | (word & 7));
        break;
    }
    return in;
}

const char *instruction_mnemonic(enum operation operation)
{
    const struct encoding *encoding = encodings;
    while (encoding->operation != operation && encoding->operation != OP_ILLEGAL)
        encoding++;
    return encoding->mnemonic;
}

enum flow instruction_flow(struct instruction in, uint16_t pc)
{
    if (in.operation == OP_RET || in.operation == OP_RETI)
        return in.operation == OP_RET ? FLOW_RETURN : FLOW_INTERRUPT_RETURN;
    if (in.operation == OP_BRBS || in.operation == OP_BRBC || instruction_is_skip(in.operation))
        return FLOW_BRANCH;
    /* Compilers use an RCALL of the next instruction to make room for two bytes of locals. */
    const bool calls = in.operation == OP_CALL || in.operation == OP_ICALL ||
                       (in.operation == OP_RCALL && in.k != pc + 2);
    return calls ? FLOW_CALL : FLOW_ON;
}
