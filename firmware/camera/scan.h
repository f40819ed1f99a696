/* The scan: sets the sensor up, and sends frames until they need other settings.
 * SPDX-License-Identifier: MIT */
#ifndef CAMERA_SCAN_H
#define CAMERA_SCAN_H

#include "video.h"

/* Also powers the sensor down. */
void scan_init(void);

/* Streams the committed mode for as long as stream_state is STREAM_ON and the bus is awake. */
void scan_stream(void);

#endif
