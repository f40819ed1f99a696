/* Probes: how the board, the hosts and the tools watch the chip. For instructions and data
 * accesses, see struct cpu_observer. */
#pragma once

#include "at76c402/sensor/readout.h"
#include "base/diagnostics.h"
#include "usb/sie.h"

/* Pins, and inner levels worth watching. */
enum chip_signal {
    SIGNAL_GPIO,        /* the eight pins' levels */
    SIGNAL_GPIO_DRIVEN, /* those that the chip drives */
    SIGNAL_UART_TX,
    SIGNAL_UART_RX,
    SIGNAL_INT_PIN,
    SIGNAL_RESET_PIN, /* 0 holds the chip */
    SIGNAL_EE_PRGM,   /* 0 holds the chip */
    SIGNAL_LED,       /* illumination, 0 to 255 */
    SIGNAL_INDICATOR,
    SIGNAL_CLOCK_OUT_HZ,
    SIGNAL_SPI_CS, /* 0 selects */
    SIGNAL_SPI_READY,
    SIGNAL_ROW_PHASE, /* enum row_phase */
    SIGNAL_RESET_ROW, /* the row that the blade reset last */
    SIGNAL_SELECT_ROW,
    SIGNAL_FIFO_LEVEL, /* bytes; brought up to date when a side is filled or drained */
    SIGNAL_INTERRUPTS, /* bit n is request n */
    SIGNAL_IN_RESET,
    SIGNAL_OSCILLATOR,
    SIGNAL_USB_LINE,    /* enum usb_line */
    SIGNAL_USB_ENABLED, /* endpoint 0 is */
    SIGNAL_USB_SUSPENDED,
    SIGNAL_USB_WAKE_UP,     /* the chip drives K */
    SIGNAL_PARALLEL_STATUS, /* PP_STAT_AVR; in parallel-port mode only */
    SIGNAL_COUNT
};

#define SIGNAL_BIT(signal) (UINT32_C(1) << (signal))

/* What the host drives between packets. */
enum usb_line { USB_LINE_IDLE, USB_LINE_RESET, USB_LINE_RESUME };

/* Any function may be NULL. Things that last are reported when they begin. */
struct chip_probe {
    void *context;
    uint32_t signals; /* SIGNAL_BIT of each signal to report */
    void (*signal)(void *context, uint64_t tick, enum chip_signal signal, uint32_t value);
    void (*row)(void *context, const struct row_sample *sample);
    void (*diagnostic)(void *context, const struct diagnostic *entry);
    void (*spi_byte)(void *context, uint64_t tick, uint64_t bit_ticks, uint8_t to_memory,
                     uint8_t from_memory);
    /* In order, but up to a packet ahead of `tick`. `damaged` is what was really on the wire if a
     * fault was injected (nothing at all, for a dropped packet), else NULL. */
    void (*usb_packet)(void *context, uint64_t tick, const struct usb_packet *packet,
                       bool from_host, const struct line_signal *damaged);
};
