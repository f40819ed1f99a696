/* The AT76C402 for C firmware: registers, interrupts, delays and the scan window.
 * SPDX-License-Identifier: MIT */
#ifndef AT76C402_H
#define AT76C402_H

#include "at76c402_registers.h"

#include <stdbool.h>

/* Parallel-port firmware defines this as 16000000 first. */
#ifndef F_CPU
#define F_CPU 12000000UL
#endif

#ifdef __cplusplus
#define AT76_EXTERN extern "C"
#else
#define AT76_EXTERN extern
#endif

/* The lit 300 x 300 pixels; the rest of the 108 triplets by 310 rows is shielded. */
#define FIRST_LIT_TRIPLET 4
#define LAST_LIT_TRIPLET 103
#define FIRST_LIT_ROW 5
#define LAST_LIT_ROW 304

/* The OFFx code that subtracts nothing. */
#define OFFSET_NONE 12

/* Values of ECR_TYPE. */
#define ECR_CONTROL 0
#define ECR_BULK 2
#define ECR_INTERRUPT 3

/* The four event flags: writing 1 leaves one alone, and 0 clears it. CSR_FORCE_STALL, CSR_DATA_END
 * and CSR_CONTROL_READ take whatever is written, so every write must repeat those that are to stay:
 *
 *   CSR0 = (CSR_KEEP & ~CSR_RX_OUT) | (CSR0 & CSR_CONTROLS);   clears CSR_RX_OUT, and nothing else
 */
#define CSR_KEEP (CSR_TX_COMPLETE | CSR_RX_OUT | CSR_RX_SETUP | CSR_STALL_SENT)
#define CSR_CONTROLS (CSR_FORCE_STALL | CSR_DATA_END | CSR_CONTROL_READ)

/* ISR(USB_VECTOR) { ... }. Requests are levels: a handler must remove the cause. */
#define USB_VECTOR __vector_1
#define SUSPEND_RESUME_VECTOR __vector_2
#define PARALLEL_VECTOR __vector_5
#define EXTERNAL_VECTOR __vector_6
#define ISR(vector)                                              \
    AT76_EXTERN void vector(void) __attribute__((signal, used)); \
    void vector(void)

#define sei() __asm__ volatile("sei" ::: "memory")
#define cli() __asm__ volatile("cli" ::: "memory")

/* Enables interrupts and sleeps, with no gap in which one could be missed. */
#define sleep_until_interrupt() __asm__ volatile("sei\n\tsleep" ::: "memory")

/* Exact, for constant arguments. The chip has no timer. */
AT76_EXTERN void __builtin_avr_delay_cycles(unsigned long cycles);
#define delay_cycles(cycles) __builtin_avr_delay_cycles(cycles)
#define delay_us(us) delay_cycles((F_CPU / 1000000UL) * (us))
#define delay_ms(ms) delay_cycles((F_CPU / 1000UL) * (ms))

/* Ends are inclusive. It takes effect at the next start, or when a moving-blade frame wraps. */
static inline void set_window(uint8_t first_triplet, uint8_t last_triplet, uint16_t first_row,
                              uint16_t last_row)
{
    START_COL = first_triplet;
    END_COL = last_triplet;
    SEL_START_ROW_L = (uint8_t)first_row;
    SEL_START_ROW_H = (uint8_t)(first_row >> 8);
    END_ROW_L = (uint8_t)last_row;
    END_ROW_H = (uint8_t)(last_row >> 8);
}

/* The exposure is 10 us plus a row period for each row that `row` is past the window's first. */
static inline void set_blade_row(uint16_t row)
{
    RST_START_ROW_L = (uint8_t)row;
    RST_START_ROW_H = (uint8_t)(row >> 8);
}

static inline void set_offsets(uint8_t code)
{
    OFFR = code;
    OFFG = code;
    OFFB = code;
}

static inline void wait_for_line(void)
{
    while (!(TG_STAT_AVR_RD & TG_STAT_LINE_STORED)) {
    }
}

#endif
