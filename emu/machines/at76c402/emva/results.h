/* A characterisation's results: as JSON, as a table beside the datasheet's figures, and as plots.
 */
#pragma once

#include "machines/at76c402/emva/analysis.h"

#include <jansson.h>

json_t *results_report(const struct measurement *measurement, const struct analysis *analysis);
void results_print(const json_t *report, FILE *stream);

bool results_plot(const struct measurement *measurement, const struct analysis *analysis,
                  const char *folder, struct error *error);
