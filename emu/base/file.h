/* Reading whole files, and writing them so that nothing is lost. */
#pragma once

#include "base/error.h"

#include <limits.h>
#include <stdint.h>
#include <stdio.h>

#define MIB ((size_t)1 << 20)

/* `data` is from malloc, and has a NUL after its `size` bytes. */
struct bytes {
    uint8_t *data;
    size_t size;
};

bool file_read(const char *path, size_t size_limit, struct bytes *bytes, struct error *error);

/* Sets the error for a file that could not be opened, from errno. Returns false. */
bool file_cannot_open(const char *path, struct error *error);

/* What to add where a path was not found; mostly "". */
const char *file_path_hint(const char *path);

/* Reads the start of a plain file, and returns how much there was. A pipe gives nothing, since a
 * look into it would eat its start. */
size_t file_peek(const char *path, uint8_t *start, size_t size);

/* Changes whenever the file does; 0 if there is none. */
uint64_t file_fingerprint(const char *path);

/* `path` as seen from the file `from`, which may be NULL for the working directory. */
bool file_resolve(const char *from, const char *path, char *resolved, size_t size,
                  struct error *error);

/* Whether the name ends in `extension`, in any letter case. */
bool file_has_extension(const char *path, const char *extension);

/* Either of its two names. */
bool file_is_stdout(const char *path);

/* A file being written. The path "-" is standard output. */
struct output {
    FILE *stream;
    char path[PATH_MAX];
    char target[PATH_MAX];    /* `path` with links followed */
    char temporary[PATH_MAX]; /* empty unless it replaces the target on closing */
};

/* Writes in place, for logs and traces that others read as they grow. */
bool output_open_stream(struct output *output, const char *path, struct error *error);

/* Writes next to the file and renames on closing: it is then the old one or the new one, whole. */
bool output_open_replacing(struct output *output, const char *path, struct error *error);

/* Fail if anything written so far was lost. Closing an output that is not open does nothing. */
bool output_flush(struct output *output, struct error *error);
bool output_close(struct output *output, struct error *error);

/* Closes without replacing anything. */
void output_abandon(struct output *output);

bool file_replace(const char *path, const void *data, size_t size, struct error *error);

/* For finding out before a long run, not after it. Leaves the file as it is. */
bool file_check_writable(const char *path, struct error *error);
