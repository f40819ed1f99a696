/* A suite's results for other programs: TAP version 13, and JUnit XML. */
#pragma once

#include "script/suite.h"

/* On standard output, with no times, so that equal results are equal bytes. */
void tap_begin(const struct suite *suite);
bool tap_report(const struct test *test, size_t number);

bool junit_save(const struct suite *suite, const char *path, struct error *error);

size_t count_failures(const struct test *tests, size_t count);
