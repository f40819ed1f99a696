/* The row pump: the part of the camera whose every cycle counts. SPDX-License-Identifier: MIT
 *
 * Exposure is real time and the chip has no timer. So each call takes one USB frame: it waits for
 * the frame to start, and then asks for a row every 4,000 cycles by its own count.
 *
 *   SOF                  4,000                8,000                       SOF
 *    | read n+1, send n   | read n+2, send n+1 | read n+3, send n+2 | C code |
 *
 * The caller has what is left of the third row's time, about 600 cycles with YUY2. A call returns
 * false if a row would be late, because the caller or the host was slow or the bus is suspended.
 */
#ifndef CAMERA_PUMP_H
#define CAMERA_PUMP_H

#include "video.h"

/* A row is BLACK_TRIPLETS, then pump_margin triplets that are skipped, then pump_groups groups. */
#define BLACK_TRIPLETS 3
#define GROUP_BYTES 12

/* The narrowest window that the timing generator allows. */
#define LEAD_IN_TRIPLETS 22

/* Bytes go out in fours. */
#define PACKET_QUADS (PACKET_BYTES / 4)

#ifndef __ASSEMBLER__

struct pump_sum {
    uint8_t low;
    uint16_t high;
};

extern uint8_t pump_margin; /* at least 1 */
extern uint8_t pump_groups;
extern bool pump_makes_yuy2;
extern uint8_t pump_usb_frame;  /* FRM_NUM_L as the last call left it */
extern uint8_t pump_free_quads; /* in the packet being filled */

/* Of the first row in each call: the black triplets, then one triplet of each group. */
extern struct pump_sum pump_sums[2][CHANNELS];

/* Y for (R + 2G + B) / 4, then U or V for half a signed colour difference; 256-byte aligned. */
extern uint8_t pump_yuv_tables[2][256];

/* Sends three rows. `header_flags` other than 0 first end the payload and begin another. */
bool pump_send(uint8_t header_flags);

/* Reads three rows of LEAD_IN_TRIPLETS and drops them. With `starts_frame` the third is instead the
 * first row of a new scan, and is left for pump_send(). */
bool pump_lead_in(bool starts_frame);

#endif
#endif
