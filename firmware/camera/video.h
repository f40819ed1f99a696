/* The one video format, as both the descriptors and the streaming code need it.
 * SPDX-License-Identifier: MIT */
#ifndef CAMERA_VIDEO_H
#define CAMERA_VIDEO_H

#define WIDTH 300
#define HEIGHT 300
#define FRAME_BYTES 90000UL
#define FRAME_INTERVAL_100NS 1000000UL
#define HEADER_BYTES 2
#define STREAMING_INTERFACE 1

#endif
