/* Memory images: the raw array of an EEPROM or a DataFlash, with nothing around it. */
#pragma once

#include "base/file.h"

struct memory_image {
    const char *kind; /* such as "an EEPROM" */
    uint8_t *bytes;
    uint32_t size;
};

/* Fills the bytes from the file. A missing file is no error, and leaves them alone. */
bool memory_image_read(const char *path, struct memory_image image, bool *exists,
                       struct error *error);
