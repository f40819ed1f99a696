/* Every address of the data space, against the datasheet's maps. */
#include "support.h"

/* Bits as 7 to 0: w stores what is written, r is read-only, - reads 0, and * does something that
 * another suite covers. Access: R, W, or B for both. */
static const struct expected {
    uint16_t address;
    uint8_t reset;
    char access;
    const char *bits;
} map[] = {
    {0x20, 0x00, 'R', "rrrrrrrr"},   {0x21, 0x00, 'R', "--rrrrrr"},
    {0x22, 0x00, 'R', "rrrrrrrr"},   {0x23, 0x00, 'B', "--rrrrr*"},
    {0x24, 0x00, 'W', "--------"},   {0x25, 0x00, 'W', "--------"},
    {0x29, 0x00, 'W', "--*-----"},   {0x2A, 0x02, 'R', "------rr"},
    {0x2B, 0x00, 'W', "--------"},   {0x30, 0x00, 'B', "--wwwwww"},
    {0x31, 0x6B, 'B', "-wwwwwww"},   {0x32, 0x35, 'B', "wwwwwwww"},
    {0x33, 0x01, 'B', "-------w"},   {0x34, 0x00, 'B', "wwwwwwww"},
    {0x35, 0x00, 'B', "-------w"},   {0x36, 0x00, 'B', "wwwwwwww"},
    {0x37, 0x00, 'B', "-------w"},   {0x38, 0x00, 'B', "-wwwwwww"},
    {0x39, 0x00, 'B', "wwwwwwww"},   {0x3A, 0x80, 'B', "wwwwwwww"},
    {0x3B, 0x00, 'B', "---wwwww"},   {0x3C, 0x00, 'B', "--wwwwww"},
    {0x3D, 0x00, 'B', "--wwwwww"},   {0x3E, 0x00, 'B', "------ww"},
    {0x3F, 0x00, 'B', "--wwwwww"},   {0x40, 0x00, 'B', "---wwwww"},
    {0x41, 0x00, 'B', "---wwwww"},   {0x42, 0x00, 'B', "---wwwww"},
    {0x43, 0x00, 'B', "wwwwwwww"},   {0x44, 0x00, 'B', "------rw"},
    {0x49, 0x00, 'B', "rrrrrrrr"},   {0x4A, 0xFF, 'B', "wwwwwwww"},
    {0x4D, 0x00, 'B', "-w-rr-rr"},   {0x4E, 0x00, 'B', "wwwwwwww"},
    {0x4F, 0x00, 'B', "wwwwwwww"},   {0x50, 0x00, 'B', "wwwwwwww"},
    {0x51, 0x00, 'B', "wwwwwwww"},   {0x52, 0x00, 'B', "wwwwwwww"},
    {0x53, 0x00, 'B', "wwwwwwww"},   {0x54, 0x00, 'B', "wwwwwwww"},
    {0x55, 0x00, 'B', "wwwwwwww"},   {0x5B, 0x00, 'B', "-------w"},
    {0x5D, 0x00, 'B', "wwwwwwww"},   {0x5E, 0x00, 'B', "wwwwwwww"},
    {0x5F, 0x00, 'B', "wwwwwwww"},   {0x1FFD, 0x00, 'R', "-----rrr"},
    {0x1FFC, 0x00, 'R', "rrrrrrrr"}, {0x1FFB, 0x00, 'B', "-----www"},
    {0x1FFA, 0x00, 'B', "-----wrr"}, {0x1FF9, 0x00, 'B', "------ww"},
    {0x1FF7, 0x00, 'R', "-----rrr"}, {0x1FF5, 0x00, 'W', "--------"},
    {0x1FF3, 0x00, 'B', "-----www"}, {0x1FF2, 0x00, 'B', "wwwwwwww"},
    {0x1FF1, 0x00, 'B', "------w-"}, {0x1FEF, 0x00, 'B', "w---wwww"},
    {0x1FEE, 0x00, 'B', "w---wwww"}, {0x1FED, 0x00, 'B', "w---wwww"},
    {0x1FDF, 0x70, 'B', "rrrrrrrr"}, {0x1FDE, 0x70, 'B', "rrrrrrrr"},
    {0x1FDD, 0x70, 'B', "rrrrrrrr"}, {0x1FCF, 0x00, 'B', "********"},
    {0x1FCE, 0x00, 'B', "********"}, {0x1FCD, 0x00, 'B', "********"},
    {0x1FBF, 0x00, 'R', "rrrrrrrr"}, {0x1FBE, 0x00, 'R', "rrrrrrrr"},
    {0x1FBD, 0x00, 'R', "rrrrrrrr"}, {0x1FAF, 0x00, 'R', "-----rrr"},
    {0x1FAE, 0x00, 'R', "-----rrr"}, {0x1FAD, 0x00, 'R', "-----rrr"},
};

static uint8_t mask_of(const struct expected *expected, char kind)
{
    uint8_t mask = 0;
    for (int bit = 0; bit < 8; bit++)
        mask |= (expected->bits[7 - bit] == kind) << bit;
    return mask;
}

/* Reads the register, then writes ones and zeros and reads it after each; and all that again
 * after a reset, which finds the ones in place. */
START_TEST(firmware_sees_the_datasheets_register)
{
    const struct expected *expected = &map[_i];
    const uint16_t at = expected->address;
    const uint16_t ones = (uint8_t)~mask_of(expected, '*');
    const uint16_t words[] = {
        0x9000, at, 0xE000 | (ones & 0xF0) << 4 | (ones & 0xF), /* lds r0; ldi r16, ones */
        0x9300, at, 0x9010,
        at, /* sts r16; lds r1 */
        0x9310, at, 0x9020,
        at,                 /* sts r17; lds r2 */
        0x9300, at, 0x9588, /* sts r16; sleep */
    };
    struct error error;
    struct machine *machine =
        boot(firmware_parse(&at76_firmware, (const uint8_t *)words, sizeof words, &error),
             ASSIGNMENTS("board.baud=0", "host.plug=none"));
    const uint8_t *seen = at76_of(machine)->chip.state.cpu.data;
    const uint8_t fixed = expected->reset & mask_of(expected, 'r');
    for (uint64_t round = 1; round <= 2; round++) {
        run_for_us(machine, 50000);
        ck_assert_uint_eq(seen[0], expected->reset);
        ck_assert_uint_eq(seen[1], fixed | mask_of(expected, 'w'));
        ck_assert_uint_eq(seen[2], fixed);
        ck_assert_uint_eq(diagnostic_count(machine, DIAG_READ_ONLY_WRITE),
                          expected->access == 'R' ? 3 * round : 0);
        ck_assert_uint_eq(diagnostic_count(machine, DIAG_WRITE_ONLY_READ),
                          expected->access == 'W' ? 3 * round : 0);
        act(machine, "reset low");
        act(machine, "reset high");
    }
    ck_assert_uint_eq(diagnostic_count(machine, DIAG_UNMAPPED_ACCESS), 0);
    machine_destroy(machine);
}
END_TEST

START_TEST(every_other_address_is_unmapped)
{
    static bool is_register[0x10000];
    for (size_t i = 0; i < COUNT_OF(map); i++)
        is_register[map[i].address] = true;
    struct machine *machine = boot_idle(NULL);
    uint64_t accesses = 0;
    uint8_t seen = 0;
    for (uint32_t at = 0x20; at < 0x10000; at++) {
        if (!is_register[at] && (at < 0x800 || at > 0xFFF)) {
            bus_write(machine, at, 0xFF);
            seen |= bus_read(machine, at);
            accesses += 2;
        }
    }
    ck_assert_uint_eq(seen, 0);
    ck_assert_uint_eq(diagnostic_count(machine, DIAG_UNMAPPED_ACCESS), accesses);
    machine_destroy(machine);
}
END_TEST

START_TEST(test_modes_are_unspecified)
{
    struct machine *machine = boot_idle(NULL);
    bus_write(machine, REG_TEST_MODE, 0xF8);
    ck_assert_uint_eq(diagnostic_count(machine, DIAG_UNSPECIFIED), 0);
    bus_write(machine, REG_TEST_MODE, 1);
    bus_write(machine, REG_ANA_CTL, 0x08);
    bus_write(machine, REG_IMAGE_CAPTURE_MODE, 0x20);
    bus_write(machine, REG_FL_CMD_STAT, 0x80); /* with an EEPROM fitted */
    ck_assert_uint_eq(diagnostic_count(machine, DIAG_UNSPECIFIED), 4);
    machine_destroy(machine);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, firmware_sees_the_datasheets_register, 0, COUNT_OF(map));
    tcase_add_test(tests, every_other_address_is_unmapped);
    tcase_add_test(tests, test_modes_are_unspecified);
}
