/* The global shutter: the same die, with the same registers and the same noise, but every row is
 * exposed when the frame's middle row was. It changes nothing in the machine. */
#pragma once

#include "machines/at76c402/board/system.h"

/* The illumination LED's mean brightness, 0 to 1. */
float board_mean_led(const struct at76 *at76, uint64_t from_tick, uint64_t to_tick);

/* The array column at which a frame starts, if it is a raw pass over the window, or over the lit
 * part of the window. Else -1. */
int32_t frame_first_column(const struct frame *frame);

/* The frame itself if it is such a pass, else the sensor's latest; NULL if there is none. */
const struct frame *frame_as_pass(struct machine *machine, const struct frame *frame);

/* Takes a pass again, into the store of TAP_GLOBAL. */
const struct frame *global_shutter_take(struct at76 *at76, const struct frame *pass);
