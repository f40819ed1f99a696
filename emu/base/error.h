/* Errors are values: a function that can fail returns false or NULL, and fills in one line that
 * names the file, the place and the cause. Nothing below the command line prints or exits. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

struct error {
    char message[1024];
};

PRINTF_LIKE(2) void error_set(struct error *error, const char *format, ...);

/* Puts "PLACE: " in front of the message. */
PRINTF_LIKE(2) void error_locate(struct error *error, const char *format, ...);

/* The same two, as expressions that are false: `return FAIL(error, "...");`. */
#define FAIL(error, ...) (error_set(error, __VA_ARGS__), false)
#define FAIL_IN(error, ...) (error_locate(error, __VA_ARGS__), false)
#define FAIL_MEMORY(error) FAIL(error, "out of memory")

/* Zeroed memory, or NULL and that error. */
void *allocate(size_t size, struct error *error);
