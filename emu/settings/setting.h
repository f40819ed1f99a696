/* A setting: a named, typed and documented field of some struct. */
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define SETTING_PATH_BYTES 1024

enum setting_type {
    SETTING_SWITCH,   /* bool */
    SETTING_COUNT,    /* uint32_t */
    SETTING_NUMBER,   /* double */
    SETTING_DURATION, /* double, in seconds */
    SETTING_TRIPLE,   /* double[3] */
    SETTING_CHOICE,   /* an enum, counting from 0 through `choices` */
    SETTING_COLOR,    /* uint32_t, 0xRRGGBB in sRGB */
    SETTING_PATH,     /* char[SETTING_PATH_BYTES] */
};

/* A table of them ends with a NULL key. */
struct setting {
    const char *key;
    size_t offset;
    enum setting_type type;
    char standing; /* 'D' datasheet, 'S' sibling part, 'A' assumed, '-' not about the chip */
    double min;
    double max;
    const char *unit;
    const char *help;
    const char *const *choices; /* ends with NULL */
};

/* A [section] of a settings file. A table of them ends with a NULL name. */
struct section {
    const char *name;
    const struct setting *table;
    size_t offset; /* of the table's struct */
};

/* Rows of a table. Define SETTINGS_OF as the struct's type first. */
#define SETTING_ROW(key, field, type, standing, min, max, unit, help, choices)           \
    {                                                                                    \
        key, offsetof(SETTINGS_OF, field), type, standing, min, max, unit, help, choices \
    }
#define SWITCH_SETTING(key, field, standing, help) \
    SETTING_ROW(key, field, SETTING_SWITCH, standing, 0, 0, "", help, NULL)
#define COUNT_SETTING(key, field, standing, min, max, unit, help) \
    SETTING_ROW(key, field, SETTING_COUNT, standing, min, max, unit, help, NULL)
#define NUMBER_SETTING(key, field, standing, min, max, unit, help) \
    SETTING_ROW(key, field, SETTING_NUMBER, standing, min, max, unit, help, NULL)
#define DURATION_SETTING(key, field, standing, min, max, help) \
    SETTING_ROW(key, field, SETTING_DURATION, standing, min, max, "s", help, NULL)
#define TRIPLE_SETTING(key, field, standing, min, max, help) \
    SETTING_ROW(key, field, SETTING_TRIPLE, standing, min, max, "", help, NULL)
#define CHOICE_SETTING(key, field, standing, help, ...)               \
    SETTING_ROW(key, field, SETTING_CHOICE, standing, 0, 0, "", help, \
                ((const char *const[]){__VA_ARGS__, NULL}))
#define COLOR_SETTING(key, field, help) \
    SETTING_ROW(key, field, SETTING_COLOR, '-', 0, 0, "", help, NULL)
#define PATH_SETTING(key, field, help) \
    SETTING_ROW(key, field, SETTING_PATH, '-', 0, 0, "", help, NULL)

/* Sets the field of `target` that `key` names, in any letter case. Paths are relative to the file
 * `origin`, which may be NULL. An unknown key's error names the nearest known one. */
bool setting_assign(const struct setting *table, void *target, const char *key, const char *value,
                    const char *origin, struct error *error);

/* Writes every setting as a commented INI line. */
void setting_table_print(const struct setting *table, const void *target, FILE *stream);
