#include "formats/memory_image.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool memory_image_read(const char *path, struct memory_image image, bool *exists,
                       struct error *error)
{
    *exists = access(path, F_OK) == 0 || errno != ENOENT;
    if (!*exists)
        return true;
    struct bytes file;
    if (!file_read(path, 16 * MIB, &file, error))
        return false;
    const bool fits = file.size == image.size;
    if (fits)
        memcpy(image.bytes, file.data, file.size);
    free(file.data);
    return fits || FAIL(error, "%s: %zu bytes, but %s image has %u; `at76emu image` builds one",
                        path, file.size, image.kind, image.size);
}
