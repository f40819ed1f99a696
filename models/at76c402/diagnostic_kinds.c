#include "at76c402/diagnostic_kinds.h"

const struct diagnostic_kind chip_diagnostics[DIAG_LIMIT] = {
    [DIAG_ILLEGAL_OPCODE] = {"illegal-opcode",
                             "This core has no such instruction; build with -mmcu=avr3, and look "
                             "for a jump or return into data."},
    [DIAG_UNMAPPED_ACCESS] = {"unmapped-access",
                              "Nothing is at this address; check the pointer, and link data into "
                              "RAM at 0x0800-0x0FFF."},
    [DIAG_READ_ONLY_WRITE] = {"read-only-write",
                              "This register cannot be written; remove the write or aim it at the "
                              "register's writable partner."},
    [DIAG_WRITE_ONLY_READ] = {"write-only-read",
                              "This register reads as 0; assign it with = instead of |= or &=, "
                              "and keep a copy in RAM if you need one."},
    [DIAG_UNINITIALIZED_READ] = {"uninitialized-read",
                                 "RAM powers up with random contents; write this byte before "
                                 "reading it."},
    [DIAG_STACK_OVERFLOW] = {"stack-overflow",
                             "The stack has left its part of RAM; set SP at start-up, and use "
                             "fewer locals, nested calls or static data."},
    [DIAG_WINDOW_RANGE] = {"window-range",
                           "No scan runs with this window; keep START_COL <= END_COL <= 107 and "
                           "SEL_START_ROW <= END_ROW <= 309."},
    [DIAG_BLADE_RANGE] = {"blade-range", "This frame has no blade; keep RST_START_ROW between "
                                         "SEL_START_ROW and END_ROW."},
    [DIAG_LINE_MULTIPLIER] = {"line-multiplier",
                              "A batch must be more than 64 bytes; raise LINE_RD_MUL or widen the "
                              "window."},
    [DIAG_FIFO_OVERFLOW] = {"fifo-overflow",
                            "The batch does not fit a FIFO side, so its end was lost; lower "
                            "LINE_RD_MUL or narrow the window."},
    [DIAG_FIFO_UNDERRUN] = {"fifo-underrun",
                            "The line FIFO is empty; wait for TG_STAT_LINE_STORED and read no "
                            "more bytes than the batch holds."},
    [DIAG_READ_LINE_IDLE] = {"read-line-idle",
                             "The read-line command was ignored; start a scan first, and let no "
                             "more than one command wait."},
    [DIAG_POWERED_DOWN] = {"powered-down",
                           "A row was sampled with an analog block off; clear ANA_CTL's "
                           "power-down bits before reading lines."},
    [DIAG_USB_FIFO_OVERRUN] = {"usb-fifo-overrun",
                               "The endpoint FIFO was full, handed over or empty; check "
                               "CSR_TX_READY and the byte count first."},
    [DIAG_FLASH_BUSY] = {"flash-busy", "The flash controller or the memory was busy; poll "
                                       "FL_CMD_STAT's busy bits first."},
    [DIAG_UNSPECIFIED] = {"unspecified",
                          "This is not modelled; avoid test modes, and send only the flash "
                          "commands of a DataFlash, which --flash fits in the EEPROM's place."},
    [DIAG_LCD_DC] = {"lcd-dc", "A DC voltage destroys the liquid crystal; invert the common and "
                               "every segment together, for equal times."},
    [DIAG_LCD_FRAME_RATE] = {"lcd-frame-rate",
                             "The glass flickers; invert its drive more often, for at least 30 "
                             "full cycles a second."},
};
