/* The row pump; see pump.h. SPDX-License-Identifier: MIT
 *
 * `clock` holds the cycles left until the next row is due. Every stretch of code charges its own
 * length to it, waits for the host included, so a row ends on time whatever happened in it. */
#include "at76c402_registers.h"
#include "pump.h"

#define ROW_CYCLES (12000 / ROWS_PER_MS)

#define red_sum 2 /* three pairs, r2 to r7 */
#define green_sum 4
#define blue_sum 6
#define rows r16
#define header r17
#define red r18
#define green r19
#define blue r20
#define scratch r21
#define free_quads r22
#define count r23
#define clock r24
#define clock_high r25
#define luma r26 /* X, in the first table */
#define chroma r30 /* Z, in the second */

.macro variable name, bytes
    .global \name
\name:
    .zero \bytes
.endm

    .section .bss.pump, "aw", @nobits
    .balign 256
    variable pump_yuv_tables, 512
    variable pump_sums, 18
    variable pump_margin, 1
    variable pump_groups, 1
    variable pump_makes_yuy2, 1
    variable pump_usb_frame, 1
    variable pump_free_quads, 1

/* 2 cycles, which it adds itself. */
.macro charge cycles
    subi clock, lo8(\cycles + 2)
    sbci clock_high, hi8(\cycles + 2)
.endm

/* To within 4 cycles. */
.macro delay cycles
    ldi clock, lo8((\cycles) / 4)
    ldi clock_high, hi8((\cycles) / 4)
8:  sbiw clock, 1
    brne 8b
.endm

/* 1 cycle each. */
.macro take colors:vararg
    .irp color, \colors
    in \color, IO(IMGBUF_PREFETCH)
    .endr
.endm

/* 3 cycles each. */
.macro copy colors:vararg
    .irp color, \colors
    take \color
    sts FDR1, \color
    .endr
.endm

/* 6 cycles. */
.macro meter
    add red_sum, red
    adc red_sum + 1, r1
    add green_sum, green
    adc green_sum + 1, r1
    add blue_sum, blue
    adc blue_sum + 1, r1
.endm

/* 2 cycles. The rare case is out of line, in the detour of the same name. */
.macro end_quad name
    dec free_quads
    breq .Lfull_\name
.Lafter_\name:
.endm

.macro detours names:vararg
    .irp name, \names
.Lfull_\name:
    rcall hand_over
    rjmp .Lafter_\name
    .endr
.endm

/* 3 cycles. */
.macro keep_sums_of_first_row
    cpi rows, ROWS_PER_MS
    brne 8f
    rcall keep_sums
8:
.endm

/* 9 cycles. */
.macro send_y
    mov luma, red
    add luma, blue
    ror luma
    add luma, green
    ror luma
    ld scratch, X
    sts FDR1, scratch
.endm

/* 7 cycles. The stripes overlap so much that B - Y and R - G point the way of U and V. */
.macro send_difference color, from
    mov chroma, \color
    sub chroma, \from
    ror chroma
    ld scratch, Z
    sts FDR1, scratch
.endm

.macro send_y_u
    send_y
    send_difference blue, luma
.endm

.macro send_y_v
    send_y
    send_difference red, green
.endm

    .section .text.pump, "ax", @progbits

/* Returns as the next USB frame starts, with Z set; with Z clear if that moment was missed. */
await_usb_frame:
    lds red, pump_usb_frame
    lds green, FRM_NUM_L
    cp green, red
    brne 3f
1:  lds green, FRM_NUM_L
    cp green, red
    brne 2f
    lds scratch, SPRSR
    andi scratch, SPRSR_SUSPEND
    breq 1b
    ret
2:  sts pump_usb_frame, green
    inc red
    cp green, red
3:  ret

/* Adds the three sums to those at Y, steps Y and clears them. */
keep_sums:
    .irp sum, red_sum, green_sum, blue_sum
    ld scratch, Y
    add scratch, \sum
    st Y+, scratch
    ld scratch, Y
    adc scratch, \sum + 1
    st Y+, scratch
    ld scratch, Y
    adc scratch, r1
    st Y+, scratch
    .endr
    charge 2 + 3 * 15 + 6 + 4
clear_sums:
    .irp sum, red_sum, green_sum, blue_sum
    clr \sum
    clr \sum + 1
    .endr
    ret

/* Gives the packet to the host once it has taken the one before. If the row's time runs out first,
 * this returns from pump_send(). A halted endpoint counts as a host that never comes. */
hand_over:
    lds scratch, CSR1
    andi scratch, CSR_TX_READY | CSR_FORCE_STALL
    breq 1f
    sbiw clock, 8
    brpl hand_over
    pop scratch
    pop scratch
    rjmp too_late
1:  ldi scratch, CSR_TX_READY
    sts CSR1, scratch
    ldi free_quads, PACKET_QUADS
    charge 4 + 5 + 4 + 4 + 2
    ret

    .global pump_send
    .type pump_send, @function
pump_send:
    .irp saved, 2, 3, 4, 5, 6, 7, 16, 17, 28, 29
    push \saved
    .endr
    mov header, r24
    ldi rows, ROWS_PER_MS
    lds free_quads, pump_free_quads
    ldi r27, hi8(pump_yuv_tables)
    ldi r31, hi8(pump_yuv_tables + 256)
    ldi r28, lo8(pump_sums)
    ldi r29, hi8(pump_sums)
    rcall clear_sums
    rcall await_usb_frame
    breq .Lrow
    rjmp too_late

.Lrow:
    ldi scratch, TG_CMD_READ_LINE
    out IO(TG_CMD), scratch
    ldi scratch, TG_ACK_LINE
    out IO(TG_STAT_AVR_WR), scratch
    ldi clock, lo8(ROW_CYCLES - 9)
    ldi clock_high, hi8(ROW_CYCLES - 9)
    tst header
    breq .Lborder

    cpi free_quads, PACKET_QUADS
    brne .Lfull_payload
.Lafter_payload:
    ldi scratch, HEADER_BYTES
    sts FDR1, scratch
    sts FDR1, header
    .rept HEADER_BYTES - 2
    sts FDR1, r1
    .endr
    subi free_quads, HEADER_BYTES / 4
    clr header
    charge 1 + 1 + 2 * HEADER_BYTES + 2 + 2
    rjmp .Lborder
    detours payload

.Lborder:
    .rept BLACK_TRIPLETS
    take red, green, blue
    meter
    .endr
    keep_sums_of_first_row
    lds count, pump_margin
1:  take red, green, blue
    charge 3 + 3
    dec count
    brne 1b
    lds count, pump_groups
    lds scratch, pump_makes_yuy2
    charge 9 * BLACK_TRIPLETS + 3 + 1 + 4 + 3
    sbrc scratch, 0
    rjmp .Lyuy2_row
    nop

.Lraw_group:
    copy red, green, blue
    meter
    copy red
    end_quad raw1
    copy red, red, red, red
    end_quad raw2
    copy red, red, red, red
    end_quad raw3
    charge 3 * GROUP_BYTES + 6 + 3 * 2 + 3
    dec count
    brne .Lraw_group
    rjmp .Lrow_end
    detours raw1, raw2, raw3

/* Two triplets make three square pixels, each from the newest red, green and blue. This takes most
 * of a row's time, so it is charged beforehand, and only the first row is metered. */
.Lyuy2_row:
    charge FULL_WIDTH / GROUP_BYTES * (GROUP_BYTES + 3 * (2 * 16 + 2) + 5) + 4
    clt
    cpi rows, ROWS_PER_MS
    brne 1f
    set
1:  rjmp .Lyuy2_group
    detours yuy1
.Lyuy2_meter:
    meter
    charge 6 + 1
.Lyuy2_group:
    take red, green, blue
    send_y_u
    take red
    send_y_v
    end_quad yuy1
    take green, blue
    send_y_u
    take red, green, blue
    send_y_v
    end_quad yuy2
    take red
    send_y_u
    take green, blue
    send_y_v
    end_quad yuy3
    dec count
    breq .Lyuy2_end
    brts 1f
    rjmp .Lyuy2_group
1:  rjmp .Lyuy2_meter
    detours yuy2, yuy3
.Lyuy2_end:
    meter
    charge 6 - 1

.Lrow_end:
    keep_sums_of_first_row
    dec rows
    breq .Lon_time
    charge 1 + 3 + 2 + 1 + 4
    brmi too_late
1:  sbiw clock, 4
    brpl 1b
    rjmp .Lrow

too_late:
    clr r24
    rjmp 1f
.Lon_time:
    ldi r24, 1
1:  sts pump_free_quads, free_quads
    .irp saved, 29, 28, 17, 16, 7, 6, 5, 4, 3, 2
    pop \saved
    .endr
    ret
    .size pump_send, . - pump_send

#define ROW_STORED_CYCLES 1600
#define DROP_ROW_CYCLES (ROW_STORED_CYCLES + 6 * LEAD_IN_TRIPLETS + 12)

drop_row:
    ldi scratch, TG_CMD_READ_LINE
    out IO(TG_CMD), scratch
    delay ROW_STORED_CYCLES
    ldi count, LEAD_IN_TRIPLETS
1:  take red, green, blue
    dec count
    brne 1b
    ldi scratch, TG_ACK_LINE
    out IO(TG_STAT_AVR_WR), scratch
    ret

    .global pump_lead_in
    .type pump_lead_in, @function
pump_lead_in:
    mov r22, r24
    rcall await_usb_frame
    ldi r24, 0
    brne 3f
    .rept ROWS_PER_MS - 1
    rcall drop_row
    delay ROW_CYCLES - DROP_ROW_CYCLES - 1
    .endr
    tst r22
    brne 1f
    rcall drop_row
    rjmp 2f
1:  ldi scratch, TG_CMD_START | TG_CMD_READ_LINE
    out IO(TG_CMD), scratch
2:  ldi r24, 1
3:  ret
    .size pump_lead_in, . - pump_lead_in
