/* A USB Video Class camera: Y800, 300 x 300, ten frames a second, with a fixed exposure.
 * SPDX-License-Identifier: MIT
 *
 * Three rows go out in each USB frame. The blade is a whole number of those, so every row gets the
 * same exposure. */
#include "usb.h"
#include "video.h"

#include <string.h>

#define ROWS_PER_MS 3
#define EXPOSURE_MS 20
#define PACKET_BYTES 64

#define SET_CUR 0x01
#define VS_COMMIT 2
#define FLAG_FRAME_ID 0x01
#define FLAG_END_OF_FRAME 0x02
#define FLAG_END_OF_HEADER 0x80

static bool is_committed;

void usb_endpoint_was_reset(uint8_t endpoint)
{
    (void)endpoint;
    is_committed = false;
}

int8_t usb_request(const struct usb_setup *setup, uint8_t *data)
{
    static const uint8_t probe[] = {USB_WORD(0),
                                    1,
                                    1,
                                    USB_LONG(FRAME_INTERVAL_100NS),
                                    USB_LONG(0),
                                    USB_LONG(0),
                                    USB_WORD(0),
                                    USB_LONG(FRAME_BYTES),
                                    USB_LONG(HEADER_BYTES + WIDTH)};
    if (setup->index != STREAMING_INTERFACE)
        return -1;
    if (setup->request == SET_CUR) {
        is_committed |= setup->value >> 8 == VS_COMMIT;
        return 0;
    }
    memcpy(data, probe, sizeof probe);
    return sizeof probe;
}

static void send_pixels(uint8_t pairs)
{
    do {
        FDR1 = IMGBUF_PREFETCH;
        FDR1 = IMGBUF_PREFETCH;
    } while (--pairs);
    while (is_committed && (CSR1 & CSR_TX_READY))
        usb_service();
    if (is_committed)
        usb_send(CSR1);
}

static void send_row(uint8_t flags)
{
    FDR1 = HEADER_BYTES;
    FDR1 = flags;
    send_pixels((PACKET_BYTES - HEADER_BYTES) / 2);
    for (uint8_t packet = 0; packet < 3 && is_committed; packet++)
        send_pixels(PACKET_BYTES / 2);
    if (is_committed)
        send_pixels((HEADER_BYTES + WIDTH) % PACKET_BYTES / 2);
}

static void scan_frame(uint8_t flags, bool is_sent)
{
    static uint8_t usb_frame;
    for (uint16_t row = 0; row < HEIGHT && is_committed; row += ROWS_PER_MS) {
        while (is_committed && FRM_NUM_L == usb_frame)
            usb_service();
        usb_frame = FRM_NUM_L;
        TG_CMD = TG_CMD_READ_LINE;
        for (uint8_t i = 1; i <= ROWS_PER_MS && is_committed; i++) {
            wait_for_line();
            TG_STAT_AVR_WR = TG_ACK_LINE;
            if (i < ROWS_PER_MS)
                TG_CMD = TG_CMD_READ_LINE;
            if (is_sent)
                send_row(row + i == HEIGHT ? flags | FLAG_END_OF_FRAME : flags);
            for (uint16_t x = 0; x < WIDTH && !is_sent; x++)
                (void)IMGBUF_PREFETCH;
        }
    }
}

int main(void)
{
    set_window(FIRST_LIT_TRIPLET, LAST_LIT_TRIPLET, FIRST_LIT_ROW, LAST_LIT_ROW);
    set_blade_row(FIRST_LIT_ROW + EXPOSURE_MS * ROWS_PER_MS);
    set_offsets(OFFSET_NONE);
    IMAGE_CAPTURE_MODE = CAPTURE_MOVING_BLADE;
    ENDPPGPG = ENDPPGPG_EP1;
    usb_start();
    for (;;) {
        while (!is_committed)
            usb_service();
        TG_CMD = TG_CMD_START;
        scan_frame(0, false); /* its leading rows are stale */
        for (uint8_t flags = FLAG_END_OF_HEADER; is_committed; flags ^= FLAG_FRAME_ID)
            scan_frame(flags, true);
        TG_CMD = TG_CMD_ABORT;
    }
}
