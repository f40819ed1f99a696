/* Line coding. The CRC check values are those of CRC-5/USB and CRC-16/USB. */
#include "support.h"

#include <string.h>

static void assert_line(const struct usb_packet *packet, const char *expected)
{
    struct line_signal signal;
    sie_encode(packet, &signal);
    char text[SIE_MAX_BIT_TIMES + 1] = "";
    for (uint32_t i = 0; i < signal.count; i++)
        text[i] = "0JK"[signal.states[i]];
    ck_assert_str_eq(text, expected);
}

START_TEST(known_packets_have_their_known_form)
{
    ck_assert_uint_eq(sie_crc16((const uint8_t *)"123456789", 9), 0xB4C8);
    uint8_t bytes[USB_MAX_PAYLOAD + 3];
    sie_serialize(&(struct usb_packet){.pid = PID_SETUP}, bytes);
    ck_assert_mem_eq(bytes, "\x2D\x00\x10", 3);
    sie_serialize(
        &(struct usb_packet){.pid = PID_DATA0, .length = 8, .data = {0x80, 6, 0, 1, 0, 0, 0x40}},
        bytes);
    ck_assert_mem_eq(bytes + 9, "\xDD\x94", 2);
    assert_line(&(struct usb_packet){.pid = PID_ACK}, "KJKJKJKK"
                                                      "JJKJJKKK"
                                                      "00J");
    /* The PID's last two ones count towards the first stuffed bit; the CRC is 00 FF. */
    assert_line(&(struct usb_packet){.pid = PID_DATA0, .length = 1, .data = {0xFF}}, "KJKJKJKK"
                                                                                     "KKJKJKKK"
                                                                                     "KKKKJJJJJ"
                                                                                     "KJKJKJKJ"
                                                                                     "JJJJJJKKK"
                                                                                     "00J");
}
END_TEST

static struct usb_packet random_packet(uint64_t *random)
{
    static const enum usb_pid pids[] = {PID_IN, PID_SOF, PID_NAK, PID_DATA0, PID_DATA1, PID_DATA1};
    struct usb_packet packet = {.pid = pids[test_random(random) % COUNT_OF(pids)]};
    if (usb_pid_is_token(packet.pid))
        packet.token = test_random(random) & 0x7FF;
    if (usb_pid_is_data(packet.pid))
        packet.length = test_random(random) % 2 ? 64 : test_random(random) % 65;
    const uint32_t richness = test_random(random) % 8;
    for (uint32_t i = 0; i < packet.length; i++) {
        for (uint32_t draw = 0; draw <= richness; draw++)
            packet.data[i] |= test_random(random);
    }
    return packet;
}

START_TEST(packets_survive_the_line_and_the_short_cut_times_them_alike)
{
    uint64_t random = 1;
    for (int i = 0; i < 20000; i++) {
        const struct usb_packet packet = random_packet(&random);
        struct usb_packet decoded = {0};
        struct line_signal signal;
        sie_encode(&packet, &signal);
        ck_assert(sie_bit_times(&packet) == signal.count &&
                  sie_decode(&signal, &decoded) == SIE_OK && decoded.pid == packet.pid &&
                  decoded.token == packet.token && decoded.length == packet.length &&
                  memcmp(decoded.data, packet.data, 64) == 0);
    }
}
END_TEST

START_TEST(the_word_wide_crc_is_the_bit_serial_one)
{
    uint64_t random = 3;
    for (int i = 0; i < 2000; i++) {
        const struct usb_packet packet = random_packet(&random);
        uint16_t crc = 0xFFFF;
        for (int bit = 0; bit < 8 * packet.length; bit++)
            crc = crc >> 1 ^ ((crc ^ packet.data[bit / 8] >> bit % 8) & 1 ? 0xA001 : 0);
        ck_assert_uint_eq(sie_crc16(packet.data, packet.length), crc ^ 0xFFFF);
    }
}
END_TEST

START_TEST(every_flipped_line_state_is_caught)
{
    uint64_t random = 2;
    uint32_t results[SIE_BAD_CRC + 1] = {0};
    for (int i = 0; i < 100; i++) {
        struct usb_packet packet = random_packet(&random);
        struct line_signal signal;
        sie_encode(&packet, &signal);
        for (uint32_t at = 0; at < signal.count; at++) {
            struct line_signal damaged = signal;
            damaged.states[at] = signal.states[at] == LINE_K ? LINE_J : LINE_K;
            results[sie_decode(&damaged, &packet)]++;
        }
    }
    ck_assert_uint_eq(results[SIE_OK], 0);
    for (int result = SIE_BAD_SYNC; result <= SIE_BAD_CRC; result++)
        ck_assert_uint_gt(results[result], 0);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, known_packets_have_their_known_form);
    tcase_add_test(tests, packets_survive_the_line_and_the_short_cut_times_them_alike);
    tcase_add_test(tests, the_word_wide_crc_is_the_bit_serial_one);
    tcase_add_test(tests, every_flipped_line_state_is_caught);
}
