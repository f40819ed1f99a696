/* INI text, as people save it. */
#pragma once

#include "base/file.h"
#include "base/notes.h"

#define SETTINGS_FILE_LIMIT (4 * MIB)

struct ini_handler {
    void *context;
    bool (*take)(void *context, const char *section, const char *key, const char *value,
                 const char *origin, struct error *error);
    /* Whether a section is one thing, so that its name should come once. */
    bool (*is_one_thing)(const char *section);
    const char *list_section; /* in which a key may come again */
    struct notes *notes;      /* on text that is dropped or merged */
};

/* `origin` names the file in errors. */
bool ini_file_parse(struct ini_handler handler, const uint8_t *data, size_t size,
                    const char *origin, struct error *error);
