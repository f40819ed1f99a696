#include "base/file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_too_large(size_t size_limit, struct error *error)
{
    return FAIL(error, "larger than the limit of %zu bytes", size_limit);
}

static bool read_stream(FILE *stream, size_t size_limit, struct bytes *bytes, struct error *error)
{
    struct stat status;
    if (fstat(fileno(stream), &status) == 0 && S_ISREG(status.st_mode) &&
        (uint64_t)status.st_size > size_limit)
        return is_too_large(size_limit, error);
    for (size_t capacity = 1 << 16;; capacity *= 2) {
        uint8_t *grown = realloc(bytes->data, capacity + 1);
        if (!grown)
            return FAIL_MEMORY(error);
        bytes->data = grown;
        bytes->size += fread(grown + bytes->size, 1, capacity - bytes->size, stream);
        grown[bytes->size] = 0;
        if (ferror(stream))
            return FAIL(error, "cannot read: %s", strerror(errno));
        if (bytes->size > size_limit)
            return is_too_large(size_limit, error);
        if (bytes->size < capacity)
            return true;
    }
}

const char *file_path_hint(const char *path)
{
    return strchr(path, '\\') ? "; write / between folders, not \\" : "";
}

bool file_cannot_open(const char *path, struct error *error)
{
    return FAIL(error, "%s: cannot open: %s%s", path, strerror(errno),
                errno == ENOENT ? file_path_hint(path) : "");
}

size_t file_peek(const char *path, uint8_t *start, size_t size)
{
    struct stat status;
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rbe") : NULL;
    if (!file)
        return 0;
    size = fread(start, 1, size, file);
    fclose(file);
    return size;
}

uint64_t file_fingerprint(const char *path)
{
    struct stat status;
    if (!path || stat(path, &status) != 0)
        return 0;
    const uint64_t parts[] = {status.st_ino, (uint64_t)status.st_size,
                              (uint64_t)status.st_ctim.tv_sec, (uint64_t)status.st_ctim.tv_nsec};
    uint64_t mixed = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        mixed = (mixed + parts[i]) * UINT64_C(0x9E3779B97F4A7C15);
    return mixed;
}

bool file_read(const char *path, size_t size_limit, struct bytes *bytes, struct error *error)
{
    *bytes = (struct bytes){0};
    FILE *stream = fopen(path, "rbe");
    if (!stream)
        return file_cannot_open(path, error);
    const bool ok = read_stream(stream, size_limit, bytes, error);
    fclose(stream);
    if (ok)
        return true;
    free(bytes->data);
    *bytes = (struct bytes){0};
    return FAIL_IN(error, "%s", path);
}

bool file_resolve(const char *from, const char *path, char *resolved, size_t size,
                  struct error *error)
{
    const char *slash = from && path[0] != '/' ? strrchr(from, '/') : NULL;
    const int folder_length = slash ? (int)(slash - from + 1) : 0;
    if ((size_t)snprintf(resolved, size, "%.*s%s", folder_length, slash ? from : "", path) >= size)
        return FAIL(error, "the path is longer than %zu bytes", size - 1);
    return true;
}

bool file_has_extension(const char *path, const char *extension)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, extension) == 0;
}

bool file_is_stdout(const char *path)
{
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

static bool write_failed(const char *path, struct error *error)
{
    return FAIL(error, "%s: cannot write: %s", strcmp(path, "-") ? path : "standard output",
                strerror(errno ? errno : EIO));
}

bool output_open_stream(struct output *output, const char *path, struct error *error)
{
    *output = (struct output){0};
    if (!file_resolve(NULL, path, output->path, sizeof output->path, error))
        return false;
    output->stream = strcmp(path, "-") == 0 ? stdout : fopen(path, "wbe");
    return output->stream || write_failed(path, error);
}

/* Devices and pipes cannot be replaced, and neither can what /dev/stdout points at. */
static bool is_special(const char *path)
{
    struct stat status;
    return file_is_stdout(path) ||
           (stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode));
}

bool output_open_replacing(struct output *output, const char *path, struct error *error)
{
    if (is_special(path))
        return output_open_stream(output, path, error);
    *output = (struct output){0};
    if (!file_resolve(NULL, path, output->path, sizeof output->path - 32, error))
        return false;
    if (!realpath(path, output->target))
        memcpy(output->target, output->path, sizeof output->target);

    struct stat old;
    const bool exists = stat(path, &old) == 0;
    errno = EISDIR;
    if (exists && (S_ISDIR(old.st_mode) || access(path, W_OK) != 0))
        return write_failed(path, error);
    snprintf(output->temporary, sizeof output->temporary, "%.*s.%ld.part", PATH_MAX - 32,
             output->target, (long)getpid());
    unlink(output->temporary); /* left by a killed run that had the same id */
    output->stream = fopen(output->temporary, "wbxe");
    if (!output->stream)
        return write_failed(path, error);
    if (exists)
        fchmod(fileno(output->stream), old.st_mode & 0777);
    return true;
}

bool output_flush(struct output *output, struct error *error)
{
    return (fflush(output->stream) == 0 && !ferror(output->stream)) ||
           write_failed(output->path, error);
}

bool output_close(struct output *output, struct error *error)
{
    if (!output->stream)
        return true;
    bool ok = output_flush(output, error);
    if (output->stream != stdout && fclose(output->stream) != 0 && ok)
        ok = write_failed(output->path, error);
    output->stream = NULL;
    if (ok && output->temporary[0] && rename(output->temporary, output->target) != 0)
        ok = write_failed(output->path, error);
    if (!ok && output->temporary[0])
        unlink(output->temporary);
    return ok;
}

void output_abandon(struct output *output)
{
    if (output->stream && output->stream != stdout)
        fclose(output->stream);
    if (output->stream && output->temporary[0])
        unlink(output->temporary);
    output->stream = NULL;
}

bool file_replace(const char *path, const void *data, size_t size, struct error *error)
{
    struct output output;
    if (!output_open_replacing(&output, path, error))
        return false;
    fwrite(data, 1, size, output.stream);
    if (output.temporary[0] && fflush(output.stream) == 0)
        fsync(fileno(output.stream)); /* or a power cut could leave the new name with no data */
    return output_close(&output, error);
}

bool file_check_writable(const char *path, struct error *error)
{
    if (is_special(path))
        return true; /* opening a pipe would end it for its reader */
    struct output output;
    if (!output_open_replacing(&output, path, error))
        return false;
    output_abandon(&output);
    return true;
}
