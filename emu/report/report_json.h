/* Reports are built as JSON, and their text is printed from that, so the two agree. */
#pragma once

#include "options/options.h"

#include <jansson.h>

static inline double report_number(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

static inline const char *report_text(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

bool report_save(const json_t *report, const char *path, struct error *error);

/* Writes --json if that was given, and the text unless the JSON has taken standard output. Takes
 * `report` over; NULL stands for no memory. */
bool report_deliver(json_t *report, const struct options *options,
                    void (*print)(const json_t *report, FILE *stream), struct error *error);
