#include "formats/memory_image.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool memory_image_read(const char *path, enum memory_kind kind, uint8_t *array, bool *exists,
                       struct error *error)
{
    *exists = access(path, F_OK) == 0 || errno != ENOENT;
    if (!*exists)
        return true;
    struct bytes file;
    if (!file_read(path, 16 * MIB, &file, error))
        return false;
    const bool fits = file.size == serial_memory_bytes(kind);
    if (fits)
        memcpy(array, file.data, file.size);
    free(file.data);
    return fits || FAIL(error, "%s: %zu bytes, but %s image has %u; `at76emu image` builds one",
                        path, file.size, kind == MEMORY_EEPROM ? "an EEPROM" : "a DataFlash",
                        serial_memory_bytes(kind));
}
