/* Settings files: inih splits the lines; quotes and trailing comments are dealt with here, because
 * a '#' starts a colour as well as a comment. */
#include "settings/ini_file.h"
#include "base/text.h"

#include <ini.h>
#include <stdlib.h>
#include <string.h>

#define LINE_BYTES 2048

struct ini_reader {
    struct ini_handler handler;
    const char *origin;
    char *rest;
    int line;
    int failed_line;
    struct error *error;
};

/* Trimming also keeps inih from taking an indented line for the rest of the one before. */
static char *next_line(char *buffer, int size, void *context)
{
    struct ini_reader *reader = context;
    if (!reader->rest || reader->failed_line)
        return NULL;
    reader->line++;
    const char *line = text_trim(strsep(&reader->rest, "\n"));
    if (snprintf(buffer, (size_t)size, "%s", strchr(";#", line[0]) ? "" : line) < size - 1)
        return buffer;
    error_set(reader->error, "the line is longer than %d bytes", size - 2);
    reader->failed_line = reader->line;
    return NULL;
}

static const char *bare_value(char *value)
{
    if (value[0] == '"' || value[0] == '\'') {
        char *closing = strchr(value + 1, value[0]);
        if (closing && strchr(";#", closing[1 + strspn(closing + 1, " \t")])) {
            *closing = 0;
            return value + 1;
        }
    }
    for (char *c = value; *c; c++) {
        if (*c == ';' || (*c == '#' && c > value && strchr(" \t", c[-1]))) {
            *c = 0;
            break;
        }
    }
    return text_trim(value);
}

static int take_setting(void *context, const char *section, const char *key, const char *value)
{
    struct ini_reader *reader = context;
    char copies[3][LINE_BYTES];
    snprintf(copies[0], LINE_BYTES, "%s", section);
    snprintf(copies[1], LINE_BYTES, "%s", key);
    snprintf(copies[2], LINE_BYTES, "%s", value);
    if (!reader->handler.take(reader->handler.context, text_trim(copies[0]), text_trim(copies[1]),
                              bare_value(text_trim(copies[2])), reader->origin, reader->error))
        reader->failed_line = reader->line;
    return !reader->failed_line;
}

/* Debian's inih is configured through globals, which a program around us may rely on. */
static int run_inih(struct ini_reader *reader)
{
    const int max_line = ini_max_line;
    const bool allow_inline_comments = ini_allow_inline_comments;
    ini_max_line = LINE_BYTES;
    ini_allow_inline_comments = false;
    const int bad_line = ini_parse_stream(next_line, reader, take_setting, reader);
    ini_max_line = max_line;
    ini_allow_inline_comments = allow_inline_comments;
    return bad_line;
}

bool ini_file_parse(struct ini_handler handler, const uint8_t *data, size_t size,
                    const char *origin, struct error *error)
{
    char *text = text_decode(data, size, error);
    if (!text)
        return FAIL_IN(error, "%s", origin);
    struct ini_reader reader = {handler, origin, text, 0, 0, error};
    const int bad_line = run_inih(&reader);
    free(text);
    if (bad_line != 0 && bad_line != reader.failed_line)
        return FAIL(error, "%s:%d: expected [section] or key = value", origin, bad_line);
    return !reader.failed_line || FAIL_IN(error, "%s:%d", origin, reader.failed_line);
}
