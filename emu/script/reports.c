#include "script/reports.h"

#include "base/file.h"

#include <string.h>

size_t count_failures(const struct test *tests, size_t count)
{
    size_t failures = 0;
    for (size_t i = 0; i < count; i++)
        failures += !tests[i].passed;
    return failures;
}

/* The length of the UTF-8 character at `text`, or 0 unless XML and terminals can take it. */
static size_t character_length(const uint8_t *text)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (text[0] < 0x80)
        return (text[0] >= ' ' && text[0] != 0x7F) || text[0] == '\t' || text[0] == '\n';
    if (text[0] < 0xC0 || text[0] > 0xF4)
        return 0;
    const size_t length = 2U + (text[0] >= 0xE0) + (text[0] >= 0xF0);
    uint32_t code = text[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3F);
    }
    const bool is_barred = (code >= 0xD800 && code <= 0xDFFF) || (code | 1) == 0xFFFF;
    return code >= least[length] && code <= 0x10FFFF && !is_barred ? length : 0;
}

/* A character of `special` is written as the replacement in the same position. */
struct escapes {
    const char *special;
    const char *replacements[4];
};

static const struct escapes tap_title = {"#\\\n", {"\\#", "\\\\", " "}};
static const struct escapes tap_comment = {"\n", {"\n# "}};
static const struct escapes xml = {"<>&\"", {"&lt;", "&gt;", "&amp;", "&quot;"}};

static void put_span(FILE *stream, const char *text, size_t size, const struct escapes *escapes)
{
    for (const char *end = text + size; text < end;) {
        const size_t length = character_length((const uint8_t *)text);
        const char *special = strchr(escapes->special, *text);
        if (special)
            fputs(escapes->replacements[special - escapes->special], stream);
        else
            fwrite(length ? text : "?", 1, length ? length : 1, stream);
        text += length ? length : 1;
    }
}

static void put(FILE *stream, const char *text, const struct escapes *escapes)
{
    put_span(stream, text, strlen(text), escapes);
}

static void put_comment(const char *text)
{
    const size_t length = text ? strlen(text) : 0;
    if (length == 0)
        return;
    fputs("# ", stdout);
    put_span(stdout, text, length - (text[length - 1] == '\n'), &tap_comment);
    putchar('\n');
}

void tap_begin(const struct suite *suite)
{
    printf("TAP version 13\n1..%zu%s\n", suite->count,
           suite->count ? "" : " # SKIP this shard has no tests");
}

bool tap_report(const struct test *test, size_t number)
{
    printf("%s %zu - ", test->passed ? "ok" : "not ok", number);
    put(stdout, test->path, &tap_title);
    fputs(": ", stdout);
    put(stdout, test_name(test), &tap_title);
    putchar('\n');
    put_comment(test->output);
    put_comment(test->message);
    return fflush(stdout) == 0;
}

static void put_case(FILE *stream, const struct test *test)
{
    fputs("    <testcase classname=\"", stream);
    put(stream, test->path, &xml);
    fputs("\" name=\"", stream);
    put(stream, test_name(test), &xml);
    fprintf(stream, "\" time=\"%.3f\">\n", test->seconds);
    if (!test->passed) {
        const char *message = test->message ? test->message : "";
        fputs("      <failure message=\"", stream);
        put_span(stream, message, strcspn(message, "\n"), &xml);
        fputs("\">", stream);
        put(stream, message, &xml);
        fputs("</failure>\n", stream);
    }
    if (test->output && test->output[0]) {
        fputs("      <system-out>", stream);
        put(stream, test->output, &xml);
        fputs("</system-out>\n", stream);
    }
    fputs("    </testcase>\n", stream);
}

static void put_file(FILE *stream, const struct test *tests, size_t count)
{
    double seconds = 0;
    for (size_t i = 0; i < count; i++)
        seconds += tests[i].seconds;
    fputs("  <testsuite name=\"", stream);
    put(stream, tests->path, &xml);
    fprintf(stream, "\" tests=\"%zu\" failures=\"%zu\" errors=\"0\" time=\"%.3f\">\n", count,
            count_failures(tests, count), seconds);
    for (size_t i = 0; i < count; i++)
        put_case(stream, &tests[i]);
    fputs("  </testsuite>\n", stream);
}

bool junit_save(const struct suite *suite, const char *path, struct error *error)
{
    struct output output;
    if (!output_open_replacing(&output, path, error))
        return false;
    fprintf(output.stream,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<testsuites tests=\"%zu\" failures=\"%zu\">\n",
            suite->count, count_failures(suite->tests, suite->count));
    for (size_t first = 0, end = 0; first < suite->count; first = end) {
        while (end < suite->count && strcmp(suite->tests[end].path, suite->tests[first].path) == 0)
            end++;
        put_file(output.stream, suite->tests + first, end - first);
    }
    fputs("</testsuites>\n", output.stream);
    return output_close(&output, error);
}
