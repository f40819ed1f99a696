/* Settings files: inih splits the lines; quotes and trailing comments are dealt with here, because
 * a '#' starts a colour as well as a comment. */
#include "settings/ini_file.h"
#include "base/text.h"

#include <ini.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define LINE_BYTES 2048

struct ini_reader {
    struct ini_handler handler;
    const char *origin;
    char *rest;
    int line;
    int failed_line;
    struct error *error;
    void *names;      /* a tsearch() tree of struct name */
    bool is_reopened; /* the present section */
};

struct name {
    int line;
    char text[];
};

static int compare_names(const void *a, const void *b)
{
    return strcasecmp(((const struct name *)a)->text, ((const struct name *)b)->text);
}

/* Returns the line on which the same came first, or 0. */
static int remember(struct ini_reader *reader, const char *section, const char *key)
{
    struct name *name = malloc(sizeof *name + strlen(section) + strlen(key) + 2);
    if (!name)
        return 0;
    name->line = reader->line;
    stpcpy(stpcpy(stpcpy(name->text, section), "\n"), key);
    struct name *const *kept = tsearch(name, &reader->names, compare_names);
    if (kept && *kept == name)
        return 0;
    free(name);
    return kept ? (*kept)->line : 0;
}

static void check_heading(struct ini_reader *reader, const char *line)
{
    char copy[LINE_BYTES];
    char *rest = copy;
    snprintf(copy, sizeof copy, "%s", line + 1);
    const char *section = text_trim(strsep(&rest, "]"));
    const int first = reader->handler.is_one_thing(section) ? remember(reader, section, "") : 0;
    reader->is_reopened = first > 0;
    if (first > 0)
        notes_add(reader->handler.notes,
                  "%s:%d: [%s] is merged into the one on line %d; for two of them, give each its "
                  "own name",
                  reader->origin, reader->line, section, first);
    rest = rest ? text_trim(rest) : NULL;
    if (rest && !strchr(";#", rest[0]))
        notes_add(reader->handler.notes,
                  "%s:%d: '%s' is ignored; put it on a line of its own, below [%s]", reader->origin,
                  reader->line, rest, section);
}

/* Trimming also keeps inih from taking an indented line for the rest of the one before. */
static char *next_line(char *buffer, int size, void *context)
{
    struct ini_reader *reader = context;
    if (!reader->rest || reader->failed_line)
        return NULL;
    reader->line++;
    const char *line = text_trim(strsep(&reader->rest, "\n"));
    if (line[0] == '[')
        check_heading(reader, line);
    if (snprintf(buffer, (size_t)size, "%s", strchr(";#", line[0]) ? "" : line) < size - 1)
        return buffer;
    error_set(reader->error, "the line is longer than %d bytes", size - 2);
    reader->failed_line = reader->line;
    return NULL;
}

/* People set a comment off by a blank, and seldom write an = in it. */
static void check_comment(const struct ini_reader *reader, const char *value, const char *mark)
{
    const bool is_tight_before = mark > value && !strchr(" \t", mark[-1]);
    const bool is_tight_after = !strchr(" \t;#", mark[1]);
    if (*mark == '#' ? is_tight_after : is_tight_before && (is_tight_after || strchr(mark, '=')))
        notes_add(reader->handler.notes,
                  "%s:%d: '%s' is dropped as a comment; if it belongs to the value, write \"%s\" "
                  "with the quotes",
                  reader->origin, reader->line, mark, value);
}

static const char *bare_value(const struct ini_reader *reader, char *value)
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
            check_comment(reader, value, c);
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
                              bare_value(reader, text_trim(copies[2])), reader->origin,
                              reader->error))
        reader->failed_line = reader->line;
    const int first = remember(reader, text_trim(copies[0]), text_trim(copies[1]));
    if (first > 0 && !reader->is_reopened &&
        strcasecmp(text_trim(copies[0]), reader->handler.list_section) != 0)
        notes_add(reader->handler.notes,
                  "%s:%d: this '%s' replaces the one on line %d; remove one, or put a [section] "
                  "between them",
                  reader->origin, reader->line, text_trim(copies[1]), first);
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
    struct ini_reader reader = {.handler = handler, .origin = origin, .rest = text, .error = error};
    const int bad_line = run_inih(&reader);
    tdestroy(reader.names, free);
    free(text);
    if (bad_line != 0 && bad_line != reader.failed_line)
        return FAIL(error, "%s:%d: expected [section] or key = value", origin, bad_line);
    return !reader.failed_line || FAIL_IN(error, "%s:%d", origin, reader.failed_line);
}
