#include "avr/disassembly.h"

#include <stdio.h>

/* d, r: registers. b: the bit number in r. k: a constant. t: a target. a: a data address.
 * p: the pointer in r. q: its displacement. */
static const char *operand_pattern(enum operation operation)
{
    static const struct {
        enum operation last; /* of a run in enum operation */
        const char *pattern;
    } runs[] = {
        {OP_SLEEP, ""},     {OP_CPSE, " d, r"},    {OP_SBIW, " d, k"},    {OP_POP, " d"},
        {OP_SBRS, " d, b"}, {OP_BCLR, ""},         {OP_CALL, " t"},       {OP_RETI, ""},
        {OP_IN, " d, a"},   {OP_OUT, " a, d"},     {OP_LDS, " d, a"},     {OP_STS, " a, d"},
        {OP_SBIS, " a, b"}, {OP_LD, " d, pq"},     {OP_LD_INC, " d, p+"}, {OP_LD_DEC, " d, -p"},
        {OP_ST, " pq, d"},  {OP_ST_INC, " p+, d"}, {OP_ST_DEC, " -p, d"}, {OP_COUNT, ""},
    };
    size_t run = 0;
    while (runs[run].last < operation)
        run++;
    return runs[run].pattern;
}

static const char *mnemonic(struct instruction in)
{
    static const char *const by_flag[][8] = {
        {"sec", "sez", "sen", "sev", "ses", "seh", "set", "sei"},
        {"clc", "clz", "cln", "clv", "cls", "clh", "clt", "cli"},
        {"brcs", "breq", "brmi", "brvs", "brlt", "brhs", "brts", "brie"},
        {"brcc", "brne", "brpl", "brvc", "brge", "brhc", "brtc", "brid"},
    };
    if (in.operation >= OP_BSET && in.operation <= OP_BRBC)
        return by_flag[in.operation - OP_BSET][in.r];
    if ((in.operation == OP_LD || in.operation == OP_ST) && in.k > 0)
        return in.operation == OP_LD ? "ldd" : "std";
    return instruction_mnemonic(in.operation);
}

static int print_operand(char *text, size_t size, char letter, struct instruction in,
                         const struct register_table *registers)
{
    switch (letter) {
    case 'd':
    case 'r':
        return snprintf(text, size, "r%d", letter == 'd' ? in.d : in.r);
    case 'b':
        return snprintf(text, size, "%d", in.r);
    case 'k':
        return snprintf(text, size, "0x%02x", in.k);
    case 'a':
    case 't':
        if (letter == 'a' && register_find(registers, in.k))
            return snprintf(text, size, "%s", register_find(registers, in.k)->name);
        return snprintf(text, size, "0x%04x", in.k);
    case 'p':
        return snprintf(text, size, "%c", 'X' + (in.r - 26) / 2);
    case 'q':
        return in.k > 0 ? snprintf(text, size, "+%d", in.k) : 0;
    default:
        return snprintf(text, size, "%c", letter);
    }
}

void disassemble(struct instruction in, const struct register_table *registers, char *text,
                 size_t size)
{
    int used = snprintf(text, size, "%s", mnemonic(in));
    for (const char *letter = operand_pattern(in.operation); *letter; letter++)
        used += print_operand(text + used, size - (size_t)used, *letter, in, registers);
}
