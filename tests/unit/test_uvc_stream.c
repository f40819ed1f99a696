/* The built-in host's frame assembly, by the rules of Linux's uvcvideo. */
#include "support.h"

#include <string.h>

enum { FID = 0x01, EOF_BIT = 0x02, ERR = 0x40 };

/* Payloads for frames of four bytes; a header of 0 ends the list. */
static const struct {
    struct {
        uint8_t header;
        uint8_t flags;
        uint8_t bytes;
    } payloads[4];
    uint32_t delivered;
    enum uvc_fault fault;
} streams[] = {
    {{{2, EOF_BIT, 4}, {2, FID | EOF_BIT, 4}}, 2, UVC_NO_FAULT},
    {{{2, FID, 2}, {2, FID, 2}, {2, 0, 4}}, 1, UVC_NO_FAULT},
    {{{2, EOF_BIT, 4}, {2, EOF_BIT, 0}, {2, FID | EOF_BIT, 4}}, 2, UVC_NO_FAULT},
    {{{2, EOF_BIT, 4}, {2, EOF_BIT, 4}, {2, EOF_BIT, 4}}, 1, UVC_SAME_FRAME_ID},
    {{{2, EOF_BIT, 3}, {2, FID | EOF_BIT, 4}}, 1, UVC_WRONG_SIZE},
    {{{2, EOF_BIT, 5}, {2, FID | EOF_BIT, 4}}, 1, UVC_WRONG_SIZE},
    {{{2, ERR, 2}, {2, EOF_BIT, 2}}, 0, UVC_ERROR_BIT},
    {{{1, 0, 2}, {2, EOF_BIT, 4}}, 0, UVC_BAD_HEADER},
};

START_TEST(frames_are_delivered_or_dropped_for_a_reason)
{
    static struct uvc_stream stream;
    static struct usb_pipe pipe = {.length = 64, .max_packet = 64};
    memset(&stream, 0, sizeof stream);
    uvc_stream_begin(&stream, (struct uvc_format){.width = 2, .height = 2}, 64);
    for (uint32_t i = 0; streams[_i].payloads[i].header; i++) {
        pipe.data[0] = streams[_i].payloads[i].header;
        pipe.data[1] = streams[_i].payloads[i].flags;
        pipe.actual = 2 + streams[_i].payloads[i].bytes;
        uvc_stream_take(&stream, &pipe);
    }
    ck_assert_uint_eq(stream.delivered, streams[_i].delivered);
    ck_assert_int_eq(stream.last_fault, streams[_i].fault);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, frames_are_delivered_or_dropped_for_a_reason, 0, COUNT_OF(streams));
}
