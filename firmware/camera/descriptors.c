/* USB Video Class 1.0 descriptors. SPDX-License-Identifier: MIT */
#include "usb.h"
#include "video.h"

#include <stddef.h>

#define VIDEO_CLASS 0x0E
#define CLASS_INTERFACE 0x24
#define INTERFACE_ASSOCIATION 11
#define VIDEO_ENDPOINT (USB_DIRECTION_IN | 1)

#define CONTROL_BYTES (13 + 18 + 11 + 9)
#define STREAMING_BYTES (15 + 2 * (27 + 6) + 3 * 30)
#define CONFIGURATION_BYTES (9 + 8 + 9 + CONTROL_BYTES + 9 + STREAMING_BYTES + 7)

enum string_index { LANGUAGES, MANUFACTURER, PRODUCT };

/* clang-format off */
#define FORMAT(index, frames, bits, ...)                                                          \
    27, CLASS_INTERFACE, 4, index, frames, __VA_ARGS__, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, \
    0x9B, 0x71, bits, FRAME_FULL, 0, 0, 0, 0

#define FRAME(index, pixels, row_bytes, height)                                             \
    30, CLASS_INTERFACE, 5, index, 0, USB_WORD(pixels), USB_WORD(height),                   \
    USB_LONG(8000UL * ROWS_PER_MS * (row_bytes)), USB_LONG(8000UL * ROWS_PER_MS * (row_bytes)), \
    USB_LONG((uint32_t)(row_bytes) * (height)), USB_LONG(FRAME_INTERVAL_100NS(height)), 1,  \
    USB_LONG(FRAME_INTERVAL_100NS(height))

/* sRGB primaries, BT.709 transfer, BT.601 matrix. */
#define COLOR_MATCHING 6, CLASS_INTERFACE, 13, 1, 1, 4

/* 1209:0001 is the pid.codes pair for testing. A product needs its own. */
static const uint8_t device[] = {
    18, USB_DEVICE, USB_WORD(0x0110), 0xEF, 2, 1, 8, USB_WORD(0x1209), USB_WORD(0x0001),
    USB_WORD(0x0100), MANUFACTURER, PRODUCT, 0, 1,
};

static const uint8_t configuration[] = {
    9, USB_CONFIGURATION, USB_WORD(CONFIGURATION_BYTES), 2, 1, 0, 0x80, 50,
    8, INTERFACE_ASSOCIATION, CONTROL_INTERFACE, 2, VIDEO_CLASS, 3, 0, PRODUCT,

    9, USB_INTERFACE, CONTROL_INTERFACE, 0, 0, VIDEO_CLASS, 1, 0, PRODUCT,
    13, CLASS_INTERFACE, 1, USB_WORD(0x0100), USB_WORD(CONTROL_BYTES), USB_LONG(F_CPU), 1,
        STREAMING_INTERFACE,
    /* controls: exposure mode, exposure time */
    18, CLASS_INTERFACE, 2, CAMERA_TERMINAL, USB_WORD(0x0201), 0, 0, USB_WORD(0), USB_WORD(0),
        USB_WORD(0), 3, 1 << 1 | 1 << 3, 0, 0,
    /* controls: gamma, white balance components, gain, power line, automatic white balance */
    11, CLASS_INTERFACE, 5, PROCESSING_UNIT, CAMERA_TERMINAL, USB_WORD(0), 2,
        USB_WORD(1 << 5 | 1 << 7 | 1 << 9 | 1 << 10 | 1 << 13), 0,
    9, CLASS_INTERFACE, 3, OUTPUT_TERMINAL, USB_WORD(0x0101), 0, PROCESSING_UNIT, 0,

    9, USB_INTERFACE, STREAMING_INTERFACE, 0, 1, VIDEO_CLASS, 2, 0, 0,
    15, CLASS_INTERFACE, 1, 2, USB_WORD(STREAMING_BYTES), VIDEO_ENDPOINT, 0, OUTPUT_TERMINAL, 0, 0,
        0, 1, 0, 0,
    FORMAT(FORMAT_Y800, 2, 8, 'Y', '8', '0', '0'),
    FRAME(FRAME_FULL, FULL_WIDTH, FULL_WIDTH, FULL_HEIGHT),
    FRAME(FRAME_SMALL, SMALL_WIDTH, SMALL_WIDTH, SMALL_HEIGHT),
    COLOR_MATCHING,
    FORMAT(FORMAT_YUY2, 1, 16, 'Y', 'U', 'Y', '2'),
    FRAME(FRAME_FULL, FULL_WIDTH / 2, FULL_WIDTH, FULL_HEIGHT),
    COLOR_MATCHING,
    7, USB_ENDPOINT, VIDEO_ENDPOINT, ECR_BULK, USB_WORD(PACKET_BYTES), 0,
};
/* clang-format on */

_Static_assert(sizeof configuration == CONFIGURATION_BYTES, "wTotalLength");

/* The two header bytes take the room of the literal's closing zero. */
#define STRING(name, literal)                   \
    static const struct {                       \
        uint8_t length;                         \
        uint8_t type;                           \
        uint16_t text[sizeof(literal) / 2 - 1]; \
    }(name) = {sizeof(literal), USB_STRING, literal}

STRING(us_english, u"\u0409");
STRING(manufacturer, u"at76emu");
STRING(product, u"AT76C402 Camera");

const uint8_t *usb_descriptor(uint8_t type, uint8_t index)
{
    static const uint8_t *const strings[] = {
        [LANGUAGES] = &us_english.length,
        [MANUFACTURER] = &manufacturer.length,
        [PRODUCT] = &product.length,
    };
    if (type == USB_STRING)
        return index <= PRODUCT ? strings[index] : NULL;
    if (type == USB_DEVICE)
        return device;
    return type == USB_CONFIGURATION && index == 0 ? configuration : NULL;
}
