#include "usb/sie.h"

#include "base/vectorize.h"

#include <endian.h>
#include <string.h>

#define SYNC_BYTE 0x80
#define MAX_ONES 6
#define END_OF_PACKET_BITS 3
#define MAX_PACKET_BYTES (USB_MAX_PAYLOAD + 3)

uint8_t sie_crc5(uint16_t token)
{
    uint32_t crc = 0x1F ^ (token & 0x7FFU);
    for (uint32_t bit = 0; bit < 11; bit++)
        crc = (crc >> 1) ^ (0x14 & (0U - (crc & 1)));
    return (uint8_t)(crc ^ 0x1F);
}

static uint64_t little_endian_word(const uint8_t *bytes)
{
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return le64toh(word);
}

/* With D a delay of one bit, the generator is (1 + D)(1 + D^14 + D^15). Dividing by either factor
 * takes a few shifts for 64 bits at once; what the quotient carries out of the top is the CRC. */
static uint64_t divide_by_first_factor(uint64_t bits)
{
    for (uint32_t delay = 1; delay < 64; delay *= 2)
        bits ^= bits << delay;
    return bits;
}

static uint64_t divide_by_second_factor(uint64_t bits)
{
    for (uint32_t power = 1; power <= 4; power *= 2)
        bits ^= bits << 14 * power ^ bits << 15 * power;
    return bits;
}

VECTOR_KERNEL uint16_t sie_crc16(const uint8_t *data, uint32_t length)
{
    /* These two quotients stand for the starting value of all ones. */
    uint64_t first = 0;
    uint64_t second = UINT64_C(0xCCCD) << 48;
    uint32_t i = 0;
    for (; i + 8 <= length; i += 8) {
        first = divide_by_first_factor(little_endian_word(data + i)) ^ (0 - (first >> 63));
        second = divide_by_second_factor(first ^ second >> 50 ^ second >> 49);
    }
    uint32_t crc = (uint32_t)(second >> 63 ^ second >> 50 ^ second >> 48);
    for (; i < length; i++) {
        const uint32_t x = (crc ^ data[i]) & 0xFF;
        crc = (crc >> 8) ^ (x << 6) ^ (x << 7) ^ (__builtin_parity(x) ? 0xC001 : 0);
    }
    return (uint16_t)~crc;
}

static uint32_t put_word(uint8_t *bytes, uint32_t at, uint32_t word)
{
    bytes[at] = (uint8_t)word;
    bytes[at + 1] = (uint8_t)(word >> 8);
    return at + 2;
}

uint32_t sie_serialize(const struct usb_packet *packet, uint8_t bytes[USB_MAX_PAYLOAD + 3])
{
    bytes[0] = (uint8_t)(packet->pid | (packet->pid ^ 0xFU) << 4);
    if (usb_pid_is_token(packet->pid))
        return put_word(bytes, 1, packet->token | (uint32_t)sie_crc5(packet->token) << 11);
    if (!usb_pid_is_data(packet->pid))
        return 1;
    memcpy(bytes + 1, packet->data, packet->length);
    return put_word(bytes, 1U + packet->length, sie_crc16(packet->data, packet->length));
}

/* A run of n ones gets n / 6 stuffed bits: one for each group of six, counted from its start. */
VECTOR_KERNEL static uint32_t count_stuffed_bits(const uint8_t *padded, uint32_t count)
{
    uint32_t stuffed = 0;
    uint64_t previous = 0;
    uint64_t carried_starts = 0;
    for (uint32_t at = 0; at < count; at += 8) {
        const uint64_t bits = little_endian_word(padded + at);
        const uint64_t ahead = padded[at + 8];
        uint64_t six_follow = bits;
        for (uint32_t shift = 1; shift < MAX_ONES; shift++)
            six_follow &= bits >> shift | ahead << (64 - shift);
        uint64_t groups = ((bits & ~(bits << 1 | previous >> 63)) | carried_starts) & six_follow;
        carried_starts = 0;
        do {
            stuffed += (uint32_t)__builtin_popcountll(groups);
            carried_starts |= groups >> (64 - MAX_ONES);
            groups = groups << MAX_ONES & six_follow;
        } while (groups);
        previous = bits;
    }
    return stuffed;
}

uint32_t sie_bit_times(const struct usb_packet *packet)
{
    if (!usb_pid_is_token(packet->pid) && !usb_pid_is_data(packet->pid))
        return 2 * 8 + END_OF_PACKET_BITS; /* no handshake has six ones in a row */
    uint8_t bytes[1 + MAX_PACKET_BYTES + 12] = {SYNC_BYTE};
    const uint32_t count = 1 + sie_serialize(packet, bytes + 1);
    return 8 * count + count_stuffed_bits(bytes, count) + END_OF_PACKET_BITS;
}

/* NRZI: a 0 is a change of state, a 1 is none. */
static void send_bit(struct line_signal *signal, bool bit)
{
    const bool was_j = signal->count == 0 || signal->states[signal->count - 1] == LINE_J;
    signal->states[signal->count++] = was_j == bit ? LINE_J : LINE_K;
}

void sie_encode(const struct usb_packet *packet, struct line_signal *signal)
{
    uint8_t bytes[1 + MAX_PACKET_BYTES] = {SYNC_BYTE};
    const uint32_t count = 1 + sie_serialize(packet, bytes + 1);
    signal->count = 0;
    uint32_t ones = 0;
    for (uint32_t i = 0; i < 8 * count; i++) {
        const bool bit = (bytes[i / 8] >> (i % 8)) & 1;
        send_bit(signal, bit);
        ones = bit ? ones + 1 : 0;
        if (ones == MAX_ONES) {
            send_bit(signal, false);
            ones = 0;
        }
    }
    signal->states[signal->count++] = LINE_SE0;
    signal->states[signal->count++] = LINE_SE0;
    signal->states[signal->count++] = LINE_J;
}

static enum sie_result recover_bytes(const struct line_signal *signal, uint8_t *bytes,
                                     uint32_t *count)
{
    uint32_t bits = 0;
    uint32_t ones = 0;
    uint32_t at = 0;
    for (; at < signal->count && signal->states[at] != LINE_SE0; at++) {
        const bool bit = signal->states[at] == (at == 0 ? LINE_J : signal->states[at - 1]);
        if (ones == MAX_ONES && bit)
            return SIE_BAD_STUFFING;
        if (ones < MAX_ONES) {
            if (bits == 8 * (1 + MAX_PACKET_BYTES))
                return SIE_BAD_END;
            bytes[bits / 8] |= (uint8_t)(bit << (bits % 8));
            bits++;
        }
        ones = bit ? ones + 1 : 0;
    }
    const bool ends_well = at + END_OF_PACKET_BITS == signal->count &&
                           signal->states[at + 1] == LINE_SE0 && signal->states[at + 2] == LINE_J;
    *count = bits / 8;
    return ends_well && bits % 8 == 0 ? SIE_OK : SIE_BAD_END;
}

enum sie_result sie_decode(const struct line_signal *signal, struct usb_packet *packet)
{
    uint8_t bytes[1 + MAX_PACKET_BYTES] = {0};
    uint32_t count = 0;
    const enum sie_result result = recover_bytes(signal, bytes, &count);
    if (result != SIE_OK)
        return result;
    if (count < 2 || bytes[0] != SYNC_BYTE)
        return SIE_BAD_SYNC;
    if ((bytes[1] & 0xF) != ((bytes[1] >> 4) ^ 0xF))
        return SIE_BAD_PID;

    packet->pid = (enum usb_pid)(bytes[1] & 0xF);
    const uint32_t tail = bytes[count - 2] | (uint32_t)bytes[count - 1] << 8;
    if (usb_pid_is_token(packet->pid)) {
        packet->token = tail & 0x7FF;
        if (count != 4)
            return SIE_BAD_END;
        return tail >> 11 == sie_crc5(packet->token) ? SIE_OK : SIE_BAD_CRC;
    }
    if (!usb_pid_is_data(packet->pid))
        return count == 2 ? SIE_OK : SIE_BAD_END;
    if (count < 4)
        return SIE_BAD_END;
    packet->length = (uint8_t)(count - 4);
    memcpy(packet->data, bytes + 2, packet->length);
    return tail == sie_crc16(packet->data, packet->length) ? SIE_OK : SIE_BAD_CRC;
}
