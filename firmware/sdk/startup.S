/* Vectors and start-up code for the AT76C402. Returning from main() exits.
 * SPDX-License-Identifier: MIT */
#include "at76c402_registers.h"

.macro vector name
    .weak \name
    .set \name, __bad_interrupt
    jmp \name
.endm

    .section .vectors, "ax", @progbits
    .global __vectors
__vectors:
    jmp __init
    vector __vector_1
    vector __vector_2
    vector __vector_3
    vector __vector_4
    vector __vector_5
    vector __vector_6
    vector __vector_7

    .section .init0, "ax", @progbits
    .global __init
__init:
    clr r1
    out IO(SREG), r1
    ldi r28, lo8(RAM_LAST)
    ldi r29, hi8(RAM_LAST)
    out IO(SPH), r29
    out IO(SPL), r28

    .section .init9, "ax", @progbits
    call main
    jmp exit

/* Requests are levels, so one that has no handler would come back for ever. */
    .text
    .global __bad_interrupt
__bad_interrupt:
    ldi r24, 255
    jmp _exit
