/* The shape of the pixel array, and of the row that travels down the analog chain. */
#pragma once

#include "pixels/light.h"

#define SENSOR_TRIPLETS 108
#define SENSOR_COLUMNS 324
#define SENSOR_ROWS 310

/* Row buffers are padded to a whole number of vectors and of triplets. */
#define ROW_BLOCK 48
#define ROW_LANES 336
