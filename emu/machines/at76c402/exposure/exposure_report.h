/* What `at76emu exposure` says about a setup, as text and as JSON. */
#pragma once

#include "machines/at76c402/exposure/exposure.h"

#include <jansson.h>

json_t *exposure_report(const struct exposure_setup *setup);
void exposure_report_print(const json_t *report, FILE *stream);
