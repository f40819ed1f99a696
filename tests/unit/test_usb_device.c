/* The USB controller alone: registers on one side, packets on the other. */
#include "support.h"

static struct usb_device device;
static struct usb_packet reply;

static void put(uint16_t address, uint8_t value)
{
    ck_assert(usb_device_write(&device, address, value, 0));
}

static uint8_t get(uint16_t address)
{
    return usb_device_peek(&device, address);
}

static enum usb_pid send(enum usb_pid pid, uint16_t token, uint8_t length)
{
    const struct usb_packet packet = {.pid = pid, .token = token, .length = length, .data = {7, 8}};
    usb_device_receive(&device, &packet, &reply);
    return reply.pid;
}

static enum usb_pid out(enum usb_pid token, enum usb_pid data, uint8_t length)
{
    send(token, 0, 0);
    return send(data, 0, length);
}

static void set_up(void)
{
    usb_device_reset(&device);
    put(REG_FADDR, 0x80);
    put(REG_ECR0, 0x80);
    put(REG_ECR1, 0x86);
    put(REG_ECR2, 0x87);
}

START_TEST(setup_replaces_everything_and_locks_the_endpoint)
{
    put(REG_FDR0, 1);
    put(REG_CSR0, 0xF0);
    ck_assert_int_eq(out(PID_SETUP, PID_DATA0, 8), PID_ACK);
    ck_assert_uint_eq(get(REG_CSR0), 0x84);
    ck_assert_uint_eq(get(REG_UISR), 1);
    put(REG_FDR0, 1);
    put(REG_CSR0, 0x74);
    ck_assert_uint_eq(get(REG_CSR0), 0x84);
    ck_assert_uint_eq(get(REG_FBYTE_CNT0_L), 8);
    ck_assert_uint_eq(get(REG_FDR0), 7);
    ck_assert_int_eq(send(PID_IN, 0, 0), PID_NAK);
    ck_assert_int_eq(out(PID_OUT, PID_DATA1, 0), PID_NAK);
    put(REG_CSR0, 0x80);
    ck_assert_uint_eq(get(REG_FBYTE_CNT0_L), 0);
}
END_TEST

START_TEST(an_ack_from_before_a_flush_completes_nothing)
{
    put(REG_CSR1, CSR_TX_READY);
    ck_assert_int_eq(send(PID_IN, usb_token(0, 1), 0), PID_DATA0);
    put(REG_ECR1, 0);
    put(REG_ECR1, 0x86);
    put(REG_CSR1, CSR_TX_READY);
    send(PID_ACK, 0, 0);
    ck_assert_uint_eq(get(REG_CSR1), CSR_TX_READY);
    ck_assert_int_eq(send(PID_IN, usb_token(0, 1), 0), PID_DATA0);
}
END_TEST

/* CSR0 as written after a SETUP, and the answers to IN and OUT. */
static const struct {
    uint8_t csr;
    enum usb_pid in;
    enum usb_pid out;
} answers[] = {
    {0x00, PID_NAK, PID_ACK},   {0x10, PID_NAK, PID_ACK},     {0x20, PID_STALL, PID_STALL},
    {0x40, PID_DATA1, PID_NAK}, {0x60, PID_DATA1, PID_STALL}, {0x80, PID_NAK, PID_ACK},
    {0x90, PID_DATA1, PID_ACK}, {0xB0, PID_STALL, PID_STALL}, {0xC0, PID_NAK, PID_ACK},
    {0xE0, PID_STALL, PID_ACK}, {0xF0, PID_DATA1, PID_ACK},
};

START_TEST(endpoint_0_answers_by_the_table)
{
    out(PID_SETUP, PID_DATA0, 8);
    put(REG_CSR0, answers[_i].csr);
    ck_assert_int_eq(send(PID_IN, 0, 0), answers[_i].in);
    send(PID_ACK, 0, 0);
    ck_assert_int_eq(get(REG_CSR0) & 1, answers[_i].in == PID_DATA1);
    ck_assert_int_eq(out(PID_OUT, PID_DATA1, 0), answers[_i].out);
    ck_assert_int_eq(get(REG_CSR0) >> 1 & 1, answers[_i].out == PID_ACK);
    ck_assert_int_eq(get(REG_CSR0) >> 3 & 1,
                     answers[_i].in == PID_STALL || answers[_i].out == PID_STALL);
}
END_TEST

START_TEST(a_repeated_out_packet_is_stored_once)
{
    out(PID_SETUP, PID_DATA0, 8);
    put(REG_CSR0, 0);
    ck_assert_int_eq(out(PID_OUT, PID_DATA1, 2), PID_ACK);
    ck_assert_int_eq(out(PID_OUT, PID_DATA0, 3), PID_NAK);
    ck_assert_uint_eq(get(REG_FBYTE_CNT0_L), 2);
    put(REG_CSR0, 0);
    ck_assert_int_eq(out(PID_OUT, PID_DATA1, 2), PID_ACK);
    ck_assert_uint_eq(get(REG_CSR0), 0);
}
END_TEST

START_TEST(a_packet_is_resent_until_acknowledged_while_the_other_bank_fills)
{
    put(REG_ENDPPGPG, 2);
    put(REG_FDR1, 11);
    put(REG_CSR1, 0x10);
    for (int i = 0; i < 64; i++)
        put(REG_FDR1, 22);
    ck_assert(!usb_device_write(&device, REG_FDR1, 0, 0));
    for (int attempt = 0; attempt < 2; attempt++) {
        ck_assert_int_eq(send(PID_IN, 1 << 7, 0), PID_DATA0);
        ck_assert(reply.length == 1 && reply.data[0] == 11);
    }
    send(PID_ACK, 0, 0);
    ck_assert_uint_eq(get(REG_CSR1), 0x01);
    ck_assert_uint_eq(get(REG_UISR), 2);
    put(REG_UIAR, 2);
    ck_assert_int_eq(send(PID_IN, 1 << 7, 0), PID_NAK);

    put(REG_CSR1, 0x31);
    ck_assert_int_eq(send(PID_IN, 1 << 7, 0), PID_STALL);
    put(REG_CSR1, 0x01);
    put(REG_UIAR, 2);
    ck_assert_int_eq(send(PID_IN, 1 << 7, 0), PID_DATA1);
    ck_assert(reply.length == 64 && reply.data[63] == 22);
    send(PID_ACK, 0, 0);
    ck_assert_uint_eq(get(REG_UISR), 2); /* although TX complete was still set */
}
END_TEST

START_TEST(one_bank_is_closed_while_handed_over_and_disabling_empties_it)
{
    put(REG_FDR2, 1);
    put(REG_CSR2, 0x10);
    ck_assert(!usb_device_write(&device, REG_FDR2, 2, 0));
    put(REG_ECR2, 0x0F);
    ck_assert_uint_eq(get(REG_CSR2), 0x70);
    ck_assert_int_eq(send(PID_IN, 2 << 7, 0), PID_NONE);
    put(REG_ECR2, get(REG_ECR2) | 0x80);
    put(REG_CSR2, 0x10);
    ck_assert_int_eq(send(PID_IN, 2 << 7, 0), PID_DATA0);
    ck_assert_uint_eq(reply.length, 0);
}
END_TEST

START_TEST(only_the_functions_own_address_is_answered)
{
    put(REG_FADDR, 0x85);
    ck_assert_int_eq(send(PID_IN, 5, 0), PID_NONE);
    ck_assert_int_eq(send(PID_IN, 0, 0), PID_NAK);
    put(REG_GLB_STATE, 1);
    ck_assert_int_eq(send(PID_IN, 5, 0), PID_NAK);
    ck_assert_int_eq(send(PID_IN, 0, 0), PID_NONE);
    ck_assert_int_eq(send(PID_IN, 5 | 3 << 7, 0), PID_NONE);
    put(REG_FADDR, 0x05);
    ck_assert_int_eq(send(PID_IN, 5, 0), PID_NONE);
    send(PID_SOF, 0x5A3, 0);
    ck_assert(get(REG_FRM_NUM_H) == 5 && get(REG_FRM_NUM_L) == 0xA3);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, NULL);
    tcase_add_test(tests, setup_replaces_everything_and_locks_the_endpoint);
    tcase_add_test(tests, an_ack_from_before_a_flush_completes_nothing);
    tcase_add_loop_test(tests, endpoint_0_answers_by_the_table, 0, COUNT_OF(answers));
    tcase_add_test(tests, a_repeated_out_packet_is_stored_once);
    tcase_add_test(tests, a_packet_is_resent_until_acknowledged_while_the_other_bank_fills);
    tcase_add_test(tests, one_bank_is_closed_while_handed_over_and_disabling_empties_it);
    tcase_add_test(tests, only_the_functions_own_address_is_answered);
}
