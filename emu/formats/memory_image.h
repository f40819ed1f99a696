/* Memory images: the raw array of an EEPROM or a DataFlash, with nothing around it. */
#pragma once

#include "base/file.h"
#include "parts/serial_memory.h"

/* Fills `array` from the file. A missing file is no error, and leaves `array` alone. */
bool memory_image_read(const char *path, enum memory_kind kind, uint8_t *array, bool *exists,
                       struct error *error);
