/* The pins: printf() over the UART, GPIO, the indicator LED and the external interrupt.
 * SPDX-License-Identifier: MIT
 *
 *   at76emu hello --headless --set 'stimulus.60ms=int high' --set 'stimulus.61ms=int low' \
 *       --set 'stimulus.80ms=serial Ada\n'
 */
#include "at76c402.h"
#include "serial.h"

#include <stdlib.h>

static volatile bool int_was_high;

/* INT is a level with no mask, so the handler comes back for as long as the pin is high, letting
 * one instruction of main() run each time. */
ISR(EXTERNAL_VECTOR)
{
    int_was_high = true;
    IMAGE_CAPTURE_MODE |= CAPTURE_INDICATOR_OFF;
}

int main(void)
{
    serial_start();
    GPIO_DIR = 0x0F; /* pins 0-3 in, 4-7 out */
    sei();
    printf("Hello from the AT76C402. Your name?\n");

    char name[32];
    if (!fgets(name, sizeof name, stdin))
        return EXIT_FAILURE;
    GPIO = GPIO << 4;
    printf("Hello, %sGPIO is %02x; INT has %s high.\n", name, GPIO,
           int_was_high ? "been" : "not been");
    return EXIT_SUCCESS;
}
