/* SPDX-License-Identifier: MIT */
#include "serial.h"

#include "at76c402.h"

#define BIT_CYCLES ((F_CPU + SERIAL_BAUD / 2) / SERIAL_BAUD)

/* What the loops below take besides their delay. An error of a cycle or two is well within what a
 * receiver allows. */
#ifdef __OPTIMIZE__
#define WRITE_LOOP_CYCLES 9
#define READ_LOOP_CYCLES 8
#else
#define WRITE_LOOP_CYCLES 26
#define READ_LOOP_CYCLES 31
#endif

void serial_write(uint8_t byte)
{
    const uint8_t sreg = SREG;
    cli();
    for (uint16_t bits = 0x200 | byte << 1; bits; bits >>= 1) {
        UART = bits & UART_TX;
        delay_cycles(BIT_CYCLES - WRITE_LOOP_CYCLES);
    }
    SREG = sreg;
}

uint8_t serial_read(void)
{
    while (UART & UART_RX) {
    }
    const uint8_t sreg = SREG;
    cli();
    delay_cycles(BIT_CYCLES / 2);
    uint8_t byte = 0;
    for (uint8_t left = 8; left; left--) {
        delay_cycles(BIT_CYCLES - READ_LOOP_CYCLES);
        byte >>= 1;
        if (UART & UART_RX)
            byte |= 0x80;
    }
    delay_cycles(BIT_CYCLES * 3 / 4); /* into the stop bit */
    SREG = sreg;
    return byte;
}

static int put(char c, FILE *stream)
{
    (void)stream;
    serial_write((uint8_t)c);
    return 0;
}

static int get(FILE *stream)
{
    (void)stream;
    return serial_read();
}

void serial_start(void)
{
    /* NOLINTNEXTLINE(misc-non-copyable-objects): avr-libc has the caller own the stream. */
    static FILE port = FDEV_SETUP_STREAM(put, get, _FDEV_SETUP_RW);
    stdout = &port;
    stdin = &port;
    UART = UART_TX;
    delay_cycles(10 * BIT_CYCLES); /* TX is low in reset; let the receiver see an idle line */
}
