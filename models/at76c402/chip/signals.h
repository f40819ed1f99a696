/* The chip's pins, and inner levels worth watching. */
#pragma once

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
    SIGNAL_USB_LEVELS,  /* enum line_state, between packets */
    SIGNAL_USB_ENABLED, /* endpoint 0 is */
    SIGNAL_USB_SUSPENDED,
    SIGNAL_USB_WAKE_UP,     /* the chip drives K */
    SIGNAL_PARALLEL_STATUS, /* PP_STAT_AVR; in parallel-port mode only */
    SIGNAL_COUNT
};

/* What the host drives between packets. */
enum usb_line { USB_LINE_IDLE, USB_LINE_RESET, USB_LINE_RESUME };
