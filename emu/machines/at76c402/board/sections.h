/* The fixed sections of a settings file. Layers and the stimulus have keys of their own making. */
#pragma once

#include "settings/setting.h"

struct section {
    const char *name;
    const struct setting *table;
    size_t offset; /* of the table's struct in struct settings */
};

/* Ends with a NULL name. */
extern const struct section settings_sections[];
