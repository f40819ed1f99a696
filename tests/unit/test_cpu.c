/* The core, and each trap in simavr 1.6. Cycle counts are the AVR instruction set manual's. */
#include "support.h"

#define SET_STACK "ldi r16, 0x0F\n out IO(SPH), r16\n ldi r16, 0xFF\n out IO(SPL), r16\n"
#define ELPM ".word 0x95D8\n" /* which the assembler refuses for avr3 */
#define EXIT "\n cli\n sleep\n"

static struct machine *run_assembly(const char *source, enum machine_stop expected)
{
    struct machine *machine = boot(assemble(source), NULL);
    ck_assert_int_eq(run_for_us(machine, 2000), expected);
    return machine;
}

static uint8_t reg(const struct machine *machine, uint16_t number)
{
    return chip_peek(&at76_of(machine)->chip, number);
}

static const struct {
    const char *code;
    uint32_t cycles;
} timings[] = {
    {"nop\n wdr\n add r0, r1\n ldi r16, 1\n swap r0\n bst r0, 1\n bld r0, 1\n sec", 8},
    {"adiw r24, 1\n sbiw r24, 1", 4},
    {"rjmp 1f\n 1: jmp 2f\n 2: ldi r30, pm_lo8(3f)\n ijmp\n 3:", 2 + 3 + 1 + 2},
    {"rcall 1f\n rjmp 2f\n 1: ret\n 2:", 3 + 4 + 2},
    {"call 1f\n rjmp 2f\n 1: reti\n 2:", 4 + 4 + 2},
    {"ldi r30, pm_lo8(1f)\n icall\n 1:", 1 + 3},
    {"push r0\n pop r0", 4},
    {"sts 0x800, r0\n lds r0, 0x800", 4},
    {"ldi r27, 8\n st X+, r0\n ld r0, -X\n st X, r0\n ld r0, X+\n st -X, r0", 1 + 10},
    {"ldi r29, 8\n std Y+63, r0\n ldd r0, Y+63", 1 + 4},
    {"in r0, IO(GAINR)\n out IO(GAINR), r0\n sbi IO(GAINR), 0\n cbi IO(GAINR), 0", 6},
    {"lpm\n" ELPM, 6},
    {"sez\n breq 1f\n 1: brne 2f\n 2:", 1 + 2 + 1},
    {"sbrs r0, 0\n sbrc r0, 0\n nop\n cpse r0, r0\n jmp 0", 1 + 2 + 3},
    {"sbis IO(GAINR), 0\n sbic IO(GAINR), 0\n lds r0, 0", 1 + 3},
};

START_TEST(instructions_take_the_manuals_cycles)
{
    char source[512];
    snprintf(source, sizeof source, SET_STACK "%s" EXIT, timings[_i].code);
    struct machine *machine = run_assembly(source, MACHINE_EXIT);
    ck_assert_uint_eq(machine_cpu(machine).cycles, 4 + timings[_i].cycles + 1);
    ck_assert_uint_eq(at76_of(machine)->chip.state.diagnostics.count, 0);
    machine_destroy(machine);
}
END_TEST

START_TEST(a_skip_over_adiw_skips_one_word)
{
    struct machine *machine = run_assembly(".set k, 0\n .rept 64\n"
                                           "sbrc r0, 0\n adiw r24, k\n inc r16\n"
                                           "cpse r0, r0\n sbiw r24, k\n inc r16\n"
                                           ".set k, k + 1\n .endr" EXIT,
                                           MACHINE_EXIT);
    ck_assert_uint_eq(reg(machine, 16), 128);
    ck_assert_uint_eq(reg(machine, 24), 0);
    ck_assert_uint_eq(machine_cpu(machine).cycles, 128 * 3 + 1);
    machine_destroy(machine);
}
END_TEST

static const uint16_t illegal[] = {
    0x9C01, 0x0201, 0x0301,         /* mul, muls, mulsu */
    0x0309, 0x0381, 0x0389,         /* fmul, fmuls, fmulsu */
    0x9014, 0x9015, 0x9016, 0x9017, /* lpm and elpm with operands */
    0x0101, 0x95E8, 0x9598,         /* movw, spm, break */
    0x9419, 0x9519,                 /* eijmp, eicall */
    0x0001, 0xFFFF, 0x9204,         /* undefined */
};

START_TEST(instructions_of_later_cores_fault)
{
    char source[64];
    snprintf(source, sizeof source, "nop\n .word %d" EXIT, illegal[_i]);
    struct machine *machine = run_assembly(source, MACHINE_FAULT);
    ck_assert_uint_eq(diagnostic_count(machine, DIAG_ILLEGAL_OPCODE), 1);
    ck_assert_uint_eq(at76_of(machine)->chip.state.diagnostics.entries[0].pc, 2);
    machine_destroy(machine);
}
END_TEST

START_TEST(the_program_counter_and_lpm_wrap)
{
    /* The LDS in the last word takes its address, 0x1001, from the first word: cpse r0, r1. */
    struct machine *machine =
        run_assembly("cpse r0, r1\n nop\n tst r20\n brne 1f\n"
                     "ldi r20, 1\n jmp 0x3FFE\n"
                     "1: ldi r30, 0x01\n ldi r31, 0xE0\n out IO(RAMPZ), r20\n" ELPM
                     "mov r2, r0\n lpm" EXIT ".org 0x1FFE\n .word 0x9050",
                     MACHINE_EXIT);
    ck_assert_uint_eq(reg(machine, 0), 0x10);
    ck_assert_uint_eq(reg(machine, 2), 0x10);
    ck_assert_uint_eq(at76_of(machine)->chip.state.diagnostics.entries[0].address, 0x1001);
    machine_destroy(machine);
}
END_TEST

START_TEST(unmapped_addresses_read_zero_and_lose_writes)
{
    struct machine *machine =
        run_assembly("ldi r16, 0x5A\n"
                     ".irp at, 0x26, 0x60, 0x7FF, 0x1000, 0x1F00, 0x2800, 0xFFFF\n"
                     "sts \\at, r16\n lds r0, \\at\n or r17, r0\n .endr\n"
                     "sts 0xFFF, r16\n lds r18, 0xFFF\n sts 19, r16" EXIT,
                     MACHINE_EXIT);
    ck_assert_uint_eq(reg(machine, 17), 0);
    ck_assert_uint_eq(reg(machine, 18), 0x5A);
    ck_assert_uint_eq(reg(machine, 19), 0x5A);
    ck_assert_uint_eq(diagnostic_count(machine, DIAG_UNMAPPED_ACCESS), 14);
    machine_destroy(machine);
}
END_TEST

START_TEST(usb_registers_answer_every_addressing_mode)
{
    struct machine *machine =
        run_assembly("ldi r16, 0x80\n sts ECR1, r16\n ldi r30, lo8(FDR1)\n ldi r31, hi8(FDR1)\n"
                     "ldi r16, 1\n st Z+, r16\n ldi r16, 2\n st -Z, r16\n sbiw r30, 9\n ldi r16, "
                     "3\n std Z+9, r16\n"
                     "adiw r30, 9\n out IO(SPH), r31\n out IO(SPL), r30\n ldi r16, 4\n push r16\n"
                     "lds r0, FBYTE_CNT1_L\n pop r1\n ld r2, Z+\n ld r3, -Z\n lds r4, FDR1" EXIT,
                     MACHINE_EXIT);
    const uint8_t expected[] = {4, 1, 2, 3, 4};
    ck_assert_mem_eq(at76_of(machine)->chip.state.cpu.data, expected, sizeof expected);
    machine_destroy(machine);
}
END_TEST

#define INT_HANDLER(body) "rjmp 1f\n .org 24\n" body "\n 1:" SET_STACK

static struct machine *run_with_int_high(const char *source)
{
    struct machine *machine = boot(assemble(source), NULL);
    act(machine, "int high");
    ck_assert_int_eq(run_for_us(machine, 100), MACHINE_EXIT);
    return machine;
}

START_TEST(one_instruction_follows_sei_and_entry_takes_four_cycles)
{
    struct machine *machine = run_with_int_high(INT_HANDLER(EXIT) "sei\n inc r20\n inc r20");
    ck_assert_uint_eq(reg(machine, 20), 1);
    ck_assert_uint_eq(machine_cpu(machine).cycles, 2 + 4 + 1 + 1 + 4 + 1);
    ck_assert_uint_eq(reg(machine, 0xFFF), 20); /* the return address, in words */
    machine_destroy(machine);
}
END_TEST

START_TEST(a_level_is_served_again_after_one_instruction)
{
    struct machine *machine =
        run_with_int_high(INT_HANDLER("inc r21\n reti") "sei\n inc r20\n inc r20\n inc r20" EXIT);
    ck_assert_uint_eq(reg(machine, 20), 3);
    ck_assert_uint_eq(reg(machine, 21), 3);
    machine_destroy(machine);
}
END_TEST

START_TEST(a_withdrawn_request_is_not_served)
{
    struct machine *machine =
        boot(assemble(INT_HANDLER("inc r21\n reti") "2: dec r20\n brne 2b\n sei\n nop\n nop" EXIT),
             NULL);
    act(machine, "int high");
    run_for_us(machine, 10);
    act(machine, "int low");
    ck_assert_int_eq(run_for_us(machine, 100), MACHINE_EXIT);
    ck_assert_uint_eq(reg(machine, 21), 0);
    machine_destroy(machine);
}
END_TEST

START_TEST(the_lower_vector_wins)
{
    struct machine *machine =
        boot(assemble("rjmp 1f\n .org 20\n ldi r24, 5\n nop" EXIT "1:" SET_STACK
                      "2: sbis IO(PP_STAT_AVR), 2\n rjmp 2b\n sei\n nop"),
             ASSIGNMENTS("board.mode=parallel"));
    act(machine, "int high");
    ck_assert_int_eq(run_for_us(machine, 2000), MACHINE_EXIT);
    ck_assert_uint_eq(reg(machine, 24), 5);
    machine_destroy(machine);
}
END_TEST

START_TEST(sleep_lasts_until_an_interrupt_and_counts_clocks)
{
    struct machine *machine = boot(assemble(INT_HANDLER(EXIT) "sei\n sleep\n .word 0xFFFF"), NULL);
    ck_assert_int_eq(run_for_us(machine, 3600e6), MACHINE_TIME);
    act(machine, "int high");
    ck_assert_int_eq(run_for_us(machine, 10), MACHINE_EXIT);
    ck_assert_uint_eq(machine_cpu(machine).cycles, UINT64_C(3600) * 12000000 + 4 + 1);
    machine_destroy(machine);
}
END_TEST

START_TEST(only_cli_before_a_dead_end_exits)
{
    machine_destroy(run_assembly("cli\n 1: rjmp 1b", MACHINE_EXIT));
    machine_destroy(run_assembly("cli\n 1: jmp 1b", MACHINE_EXIT));
    machine_destroy(run_assembly("cli\n nop\n 1: rjmp 1b", MACHINE_TIME));
    machine_destroy(run_assembly("1: cli\n rjmp 1b", MACHINE_TIME));
}
END_TEST

START_TEST(a_host_reset_clears_sp_and_keeps_ram_and_the_cycle_count)
{
    struct machine *machine = boot(
        assemble("in r20, IO(SPH)\n lds r21, 0x900\n" SET_STACK "sts 0x900, r16\n sleep"), NULL);
    run_for_us(machine, 1000);
    act(machine, "usb reset");
    run_for_us(machine, 11000);
    ck_assert_uint_eq(reg(machine, 20), 0);
    ck_assert_uint_eq(reg(machine, 21), 0xFF);
    ck_assert_uint_eq(machine_cpu(machine).cycles, 144000);
    machine_destroy(machine);
}
END_TEST

START_TEST(compiled_c_computes_with_data_bss_and_libm)
{
    struct machine *machine = boot(compile_c("#include <math.h>\n"
                                             "volatile double x = 1764; volatile long zero;\n"
                                             "int main(void) { return sqrt(x) + zero / 7; }"),
                                   NULL);
    ck_assert_int_eq(run_for_us(machine, 5000), MACHINE_EXIT);
    ck_assert_uint_eq(reg(machine, 24), 42);
    ck_assert_uint_eq(at76_of(machine)->chip.state.diagnostics.count, 0);
    machine_destroy(machine);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, instructions_take_the_manuals_cycles, 0, COUNT_OF(timings));
    tcase_add_test(tests, a_skip_over_adiw_skips_one_word);
    tcase_add_loop_test(tests, instructions_of_later_cores_fault, 0, COUNT_OF(illegal));
    tcase_add_test(tests, the_program_counter_and_lpm_wrap);
    tcase_add_test(tests, unmapped_addresses_read_zero_and_lose_writes);
    tcase_add_test(tests, usb_registers_answer_every_addressing_mode);
    tcase_add_test(tests, one_instruction_follows_sei_and_entry_takes_four_cycles);
    tcase_add_test(tests, a_level_is_served_again_after_one_instruction);
    tcase_add_test(tests, a_withdrawn_request_is_not_served);
    tcase_add_test(tests, the_lower_vector_wins);
    tcase_add_test(tests, sleep_lasts_until_an_interrupt_and_counts_clocks);
    tcase_add_test(tests, only_cli_before_a_dead_end_exits);
    tcase_add_test(tests, a_host_reset_clears_sp_and_keeps_ram_and_the_cycle_count);
    tcase_add_test(tests, compiled_c_computes_with_data_bss_and_libm);
}
