#include "at76c402/diagnostic_kinds.h"

const struct diagnostic_kind chip_diagnostics[DIAG_LIMIT] = {
    [DIAG_ILLEGAL_OPCODE] = {"illegal-opcode",
                             "This core has no such instruction; build with -mmcu=avr3, and look "
                             "for a jump or return into data.",
                             SUBJECT_OPCODE},
    [DIAG_UNMAPPED_ACCESS] = {"unmapped-access",
                              "Nothing is at this address; check the pointer, and link data into "
                              "RAM at 0x0800-0x0FFF.",
                              SUBJECT_DATA},
    [DIAG_READ_ONLY_WRITE] = {"read-only-write",
                              "This register cannot be written; remove the write or aim it at the "
                              "register's writable partner.",
                              SUBJECT_DATA},
    [DIAG_WRITE_ONLY_READ] = {"write-only-read",
                              "This register reads as 0; assign it with = instead of |= or &=, "
                              "and keep a copy in RAM if you need one.",
                              SUBJECT_DATA},
    [DIAG_UNINITIALIZED_READ] = {"uninitialized-read",
                                 "RAM powers up with random contents; write this byte before "
                                 "reading it.",
                                 SUBJECT_DATA},
    [DIAG_STACK_OVERFLOW] = {"stack-overflow",
                             "The stack has left its part of RAM; set SP at start-up, and use "
                             "fewer locals, nested calls or static data.",
                             SUBJECT_DATA},
    [DIAG_WINDOW_RANGE] = {"window-range",
                           "No scan runs with this window; keep START_COL <= END_COL <= 107 and "
                           "SEL_START_ROW <= END_ROW <= 309.",
                           SUBJECT_DATA},
    [DIAG_BLADE_RANGE] = {"blade-range",
                          "This frame has no blade; keep RST_START_ROW between "
                          "SEL_START_ROW and END_ROW.",
                          SUBJECT_DATA},
    [DIAG_LINE_MULTIPLIER] = {"line-multiplier",
                              "A batch must be more than 64 bytes; raise LINE_RD_MUL or widen the "
                              "window.",
                              SUBJECT_DATA},
    [DIAG_FIFO_OVERFLOW] = {"fifo-overflow",
                            "The batch does not fit a FIFO side, so its end was lost; lower "
                            "LINE_RD_MUL or narrow the window.",
                            SUBJECT_DATA},
    [DIAG_FIFO_UNDERRUN] =
        {"fifo-underrun",
         "The batch has been read to its end; read only 3 bytes a triplet times LINE_RD_MUL + 1 "
         "rows, and give each batch its own TG_CMD_READ_LINE and TG_ACK_LINE.",
         SUBJECT_DATA},
    [DIAG_READ_LINE_IDLE] = {"read-line-idle",
                             "The read-line command was ignored; start a scan first, and let no "
                             "more than one command wait.",
                             SUBJECT_DATA},
    [DIAG_POWERED_DOWN] = {"powered-down",
                           "A row was sampled with an analog block off; clear ANA_CTL's "
                           "power-down bits before reading lines.",
                           SUBJECT_DATA},
    [DIAG_USB_FIFO_OVERRUN] = {"usb-fifo-overrun",
                               "The endpoint FIFO was full, handed over or empty; check "
                               "CSR_TX_READY and the byte count first.",
                               SUBJECT_DATA},
    [DIAG_FLASH_BUSY] = {"flash-busy",
                         "The flash controller or the memory was busy; poll "
                         "FL_CMD_STAT's busy bits first.",
                         SUBJECT_DATA},
    [DIAG_UNSPECIFIED] = {"unspecified",
                          "This is not modelled; avoid test modes, and send only the flash "
                          "commands of a DataFlash, which --flash fits in the EEPROM's place.",
                          SUBJECT_DATA},
    [DIAG_LCD_DC] = {"lcd-dc",
                     "A DC voltage destroys the liquid crystal; invert the common and "
                     "every segment together, for equal times.",
                     SUBJECT_DATA},
    [DIAG_LCD_FRAME_RATE] = {"lcd-frame-rate",
                             "The glass flickers; invert its drive more often, for at least 30 "
                             "full cycles a second.",
                             SUBJECT_DATA},
    [DIAG_UNHANDLED_INTERRUPT] =
        {"unhandled-interrupt",
         "This interrupt has no handler; define one with ISR(), or keep its request from arising.",
         SUBJECT_VECTOR},
    [DIAG_INTERRUPT_STORM] = {"interrupt-storm",
                              "The request is never cleared, so the main program starves; make the "
                              "handler remove its cause.",
                              SUBJECT_VECTOR},
    [DIAG_MISSING_RETI] = {"missing-reti",
                           "An interrupt handler ends in RET, so interrupts stay off and registers "
                           "are not restored; define it with ISR(), not as a plain function.",
                           SUBJECT_NONE},
    [DIAG_WILD_JUMP] = {"wild-jump",
                        "No function starts there; check the function pointer, and the index if it "
                        "came from a table.",
                        SUBJECT_PROGRAM},
    [DIAG_HALT] = {"halt",
                   "The firmware turned interrupts off and stopped for good; find what led here. "
                   "To end a run on purpose, call exit() or return from main().",
                   SUBJECT_NONE},
    [DIAG_ENDLESS_WAIT] = {"endless-wait", "This loop waits for something that cannot happen.",
                           SUBJECT_DATA},
    [DIAG_NULL_POINTER] = {"null-pointer",
                           "A null pointer reaches the working registers; set the pointer first, "
                           "or test it. If this is in stdio, call serial_start() first.",
                           SUBJECT_DATA},
    [DIAG_BUFFER_OVERRUN] = {"buffer-overrun",
                             "The access has run past the end of this variable; make it larger, or "
                             "mend the bound of the loop or the index.",
                             SUBJECT_DATA},
    [DIAG_DIVISION_BY_ZERO] = {"division-by-zero",
                               "The divisor is 0, so the result means nothing; test it first.",
                               SUBJECT_NONE},
    [DIAG_SERIAL_FRAMING] =
        {"serial-framing",
         "The terminal sees bad frames; send 8 data bits and a stop bit at board.baud.",
         SUBJECT_DATA},
    [DIAG_VALUE_RANGE] = {"value-range", "The value does not fit the register; clamp it first.",
                          SUBJECT_DATA},
    [DIAG_FLOATING_PIN] = {"floating-pin",
                           "The board needs this pin driven, and it is still an input; clear its "
                           "bit in GPIO_DIR, where 1 means input.",
                           SUBJECT_DATA},
    [DIAG_FLASH_RANGE] = {"flash-range",
                          "The data does not fit the flash command; check the address and FL_DLEN.",
                          SUBJECT_DATA},
    [DIAG_FLASH_OVERWRITE] = {"flash-overwrite", "The command destroys data that is still needed.",
                              SUBJECT_DATA},
    [DIAG_USB_ENUMERATION] = {"usb-enumeration", "The host could not enumerate the device.",
                              SUBJECT_NONE},
    [DIAG_USB_DESCRIPTOR] = {"usb-descriptor", "The descriptors contradict themselves or the chip.",
                             SUBJECT_DATA},
    [DIAG_USB_TRANSFER] = {"usb-transfer", "An endpoint does not do what its descriptor promises.",
                           SUBJECT_DATA},
    [DIAG_USB_VIDEO] = {"usb-video", "The host cannot make frames of the video stream.",
                        SUBJECT_NONE},
};
