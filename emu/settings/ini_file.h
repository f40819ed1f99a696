/* INI text, as people save it. */
#pragma once

#include "base/file.h"

#define SETTINGS_FILE_LIMIT (4 * MIB)

struct ini_handler {
    void *context;
    bool (*take)(void *context, const char *section, const char *key, const char *value,
                 const char *origin, struct error *error);
};

/* `origin` names the file in errors. */
bool ini_file_parse(struct ini_handler handler, const uint8_t *data, size_t size,
                    const char *origin, struct error *error);
