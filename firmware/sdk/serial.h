/* A bit-banged serial port on the UART pins, 8N1, and printf() over it.
 * SPDX-License-Identifier: MIT */
#ifndef AT76C402_SERIAL_H
#define AT76C402_SERIAL_H

#include <stdint.h>
#include <stdio.h>

/* For another rate, define this when compiling serial.c, and set board.baud to match. */
#ifndef SERIAL_BAUD
#define SERIAL_BAUD 115200UL
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Raises TX to its idle level, and makes the port stdout and stdin. */
void serial_start(void);

/* Interrupts are off for the ten bit times that a byte takes. */
void serial_write(uint8_t byte);

/* Waits for a byte. One that starts while nobody waits is lost or garbled. */
uint8_t serial_read(void);

#ifdef __cplusplus
}
#endif

#endif
