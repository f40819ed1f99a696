/* CPU-bound firmware for the benchmark: a CRC-32 step and a division for each byte of a buffer.
 * SPDX-License-Identifier: MIT
 *
 * The same ELF runs on at76emu and on simavr's and QEMU's ATmega1280: it uses only classic
 * instructions, and RAM that both chips have. On the ATmega, where the address of the mode pin
 * reads 0, it prints its result on UART 0. */
#include "at76c402.h"

#define ROUNDS 1200
#define ATMEGA_UCSR0B AT76_REGISTER(0xC1)
#define ATMEGA_UDR0 AT76_REGISTER(0xC6)

static uint8_t buffer[256];

int main(void)
{
    uint32_t crc = 0xFFFFFFFF;
    for (uint16_t round = 0; round < ROUNDS; round++) {
        for (uint16_t i = 0; i < 256; i++) {
            crc ^= buffer[i];
            for (uint8_t bit = 0; bit < 8; bit++)
                crc = crc & 1 ? (crc >> 1) ^ 0xEDB88320 : crc >> 1;
            buffer[i] = (uint8_t)(crc / (i + 3U));
        }
    }
    const uint8_t result = 'A' + (crc & 15);
    if (!(TG_STAT_AVR_RD & TG_STAT_USB_MODE)) {
        ATMEGA_UCSR0B = 0x08;
        ATMEGA_UDR0 = result;
        ATMEGA_UDR0 = '\n';
    }
    __asm__ volatile("mov r24, %0\n\tcli\n\tsleep" : : "r"(result) : "r24");
    return 0;
}
