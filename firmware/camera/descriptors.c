/* USB Video Class 1.0 descriptors. SPDX-License-Identifier: MIT */
#include "usb.h"
#include "video.h"

#include <stddef.h>

/* clang-format off */
static const uint8_t device[] = {
    18, USB_DEVICE, USB_WORD(0x0110), 0xEF, 2, 1, 8, USB_WORD(0x1209), USB_WORD(0x0001),
    USB_WORD(0x0100), 0, 0, 0, 1,
};

static const uint8_t configuration[] = {
    9, USB_CONFIGURATION, USB_WORD(153), 2, 1, 0, 0x80, 50,
    /* interface association */
    8, 11, 0, 2, 0x0E, 3, 0, 0,
    /* video control: header, camera terminal, output terminal */
    9, USB_INTERFACE, 0, 0, 0, 0x0E, 1, 0, 0,
    13, 0x24, 1, USB_WORD(0x0100), USB_WORD(40), USB_LONG(F_CPU), 1, STREAMING_INTERFACE,
    18, 0x24, 2, 1, USB_WORD(0x0201), 0, 0, USB_WORD(0), USB_WORD(0), USB_WORD(0), 3, 0, 0, 0,
    9, 0x24, 3, 2, USB_WORD(0x0101), 0, 1, 0,
    /* video streaming: header, format, frame, endpoint */
    9, USB_INTERFACE, STREAMING_INTERFACE, 0, 1, 0x0E, 2, 0, 0,
    14, 0x24, 1, 1, USB_WORD(71), 0x81, 0, 2, 0, 0, 0, 1, 0,
    27, 0x24, 4, 1, 1, 'Y', '8', '0', '0', 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71,
        8, 1, 0, 0, 0, 0,
    30, 0x24, 5, 1, 0, USB_WORD(WIDTH), USB_WORD(HEIGHT), USB_LONG(FRAME_BYTES * 80),
        USB_LONG(FRAME_BYTES * 80), USB_LONG(FRAME_BYTES), USB_LONG(FRAME_INTERVAL_100NS), 1,
        USB_LONG(FRAME_INTERVAL_100NS),
    7, USB_ENDPOINT, 0x81, ECR_BULK, USB_WORD(64), 0,
};
/* clang-format on */

_Static_assert(sizeof configuration == 153, "wTotalLength");

const uint8_t *usb_descriptor(uint8_t type, uint8_t index)
{
    if (type == USB_DEVICE)
        return device;
    return type == USB_CONFIGURATION && index == 0 ? configuration : NULL;
}
