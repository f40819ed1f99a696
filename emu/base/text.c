#include "base/text.h"

#include <errno.h>
#include <iconv.h>
#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t\r\n\f\v"
#define UTF8_BOM "\xEF\xBB\xBF"
#define NO_BREAK_SPACE "\xC2\xA0"
#define LONGEST_NAME 63

static const char *wide_encoding(const uint8_t *data, size_t size)
{
    if (size >= 4 && (memcmp(data, "\xFF\xFE\0\0", 4) == 0 || memcmp(data, "\0\0\xFE\xFF", 4) == 0))
        return "UTF-32";
    if (size >= 2 && (memcmp(data, "\xFF\xFE", 2) == 0 || memcmp(data, "\xFE\xFF", 2) == 0))
        return "UTF-16";
    /* With no mark, ASCII shows as every other byte being 0. */
    if (size >= 4 && data[0] && !data[1] && data[2] && !data[3])
        return "UTF-16LE";
    if (size >= 4 && !data[0] && data[1] && !data[2] && data[3])
        return "UTF-16BE";
    return NULL;
}

static bool convert(const char *encoding, const uint8_t *data, size_t *size, char *text)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    union {
        const uint8_t *given;
        char *as_iconv_wants;
    } in = {data};
    char *out = text;
    size_t room = 2 * *size;
    const bool ok = iconv(converter, &in.as_iconv_wants, size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    *size = (size_t)(out - text);
    return ok;
}

static void normalize(char *text)
{
    char *out = text;
    const char *in = text;
    while (*in) {
        if ((out == text || out[-1] == '\n') && strncmp(in, UTF8_BOM, 3) == 0) {
            in += 3; /* files joined with cat have one at the start of a later line too */
        } else if (*in == '\r') {
            in += strspn(in, "\r") == 2 && in[2] == '\n' ? 3 : 1 + (in[1] == '\n');
            *out++ = '\n';
        } else if (in[0] == '\x1A' && !in[1]) {
            in++; /* DOS end of file */
        } else {
            *out++ = *in++;
        }
    }
    *out = 0;
}

char *text_decode(const uint8_t *data, size_t size, struct error *error)
{
    char *text = calloc(2 * size + 1, 1);
    if (!text) {
        error_set(error, "out of memory");
        return NULL;
    }
    const char *encoding = wide_encoding(data, size);
    if (!encoding)
        memcpy(text, data, size);
    if ((encoding && !convert(encoding, data, &size, text)) || strlen(text) != size) {
        error_set(error, "not a text file; save it as UTF-8");
        free(text);
        return NULL;
    }
    normalize(text);
    return text;
}

char *text_trim(char *text)
{
    while (*text && (strchr(BLANKS, *text) || strncmp(text, NO_BREAK_SPACE, 2) == 0))
        text += *text == NO_BREAK_SPACE[0] ? 2 : 1;
    size_t length = strlen(text);
    for (;;) {
        if (length >= 2 && strncmp(text + length - 2, NO_BREAK_SPACE, 2) == 0)
            length -= 2;
        else if (length >= 1 && strchr(BLANKS, text[length - 1]))
            length--;
        else
            break;
    }
    text[length] = 0;
    return text;
}

char *text_next_word(char **text)
{
    char *word = *text + strspn(*text, BLANKS);
    char *end = word + strcspn(word, BLANKS);
    *text = end + strspn(end, BLANKS);
    *end = 0;
    return word;
}

/* Reads a number from the front of `text`. */
static bool scan_number(const char *text, double *value, const char **rest, struct error *error)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    if (!plain)
        return FAIL_MEMORY(error);
    char *end = NULL;
    *value = strtod_l(text, &end, plain);
    freelocale(plain);
    *rest = end;
    if (*end == ',' && end[1] >= '0' && end[1] <= '9')
        return FAIL(error, "'%s' has a comma; write a decimal point, and no thousands mark", text);
    return (end != text && isfinite(*value)) || FAIL(error, "'%s' is not a number", text);
}

bool text_to_number(const char *text, double *value, struct error *error)
{
    const char *rest = NULL;
    return scan_number(text, value, &rest, error) &&
           (!*rest || FAIL(error, "'%s' is not a number", text));
}

bool text_to_unsigned(const char *text, uint64_t max, uint64_t *value, struct error *error)
{
    char *end = NULL;
    errno = 0;
    *value = strtoull(text, &end, strncasecmp(text, "0x", 2) == 0 ? 16 : 10);
    if (end == text || *end || errno || strchr(text, '-') || *value > max)
        return FAIL(error, "'%s' is not a whole number from 0 to %" PRIu64, text, max);
    return true;
}

bool text_to_seconds(const char *text, double *seconds, struct error *error)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"", 1},      {"s", 1},     {"ms", 1e-3}, {"us", 1e-6},
                 {"µs", 1e-6}, {"ns", 1e-9}, {"min", 60},  {"h", 3600}};
    const char *unit = NULL;
    if (!scan_number(text, seconds, &unit, error))
        return false;
    unit += strspn(unit, BLANKS);
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (strcasecmp(unit, units[i].name) == 0) {
            *seconds *= units[i].seconds;
            return (*seconds >= 0 && *seconds <= LONGEST_DURATION_S) ||
                   FAIL(error, "'%s' is not between 0 and %g s", text, LONGEST_DURATION_S);
        }
    }
    return FAIL(error, "'%s' is not a time such as 250ms; the units are ns, us, ms, s, min and h",
                text);
}

bool text_to_choice(const char *text, const char *const *choices, uint32_t *index,
                    struct error *error)
{
    char list[512] = "";
    for (uint32_t i = 0; choices[i]; i++) {
        if (strcasecmp(text, choices[i]) == 0) {
            *index = i;
            return true;
        }
        const size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "", choices[i]);
    }
    return FAIL(error, "'%s' is not one of %s", text, list);
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static size_t edit_distance(const char *a, const char *b)
{
    const size_t b_length = strnlen(b, LONGEST_NAME);
    size_t row[LONGEST_NAME + 1];
    for (size_t j = 0; j <= b_length; j++)
        row[j] = j;
    for (size_t i = 0; a[i]; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= b_length; j++) {
            const size_t replaced = diagonal + (strncasecmp(a + i, b + j - 1, 1) != 0);
            diagonal = row[j];
            row[j] = smaller(replaced, smaller(row[j], row[j - 1]) + 1);
        }
    }
    return row[b_length];
}

bool nearest_name_consider(struct nearest_name *search, const char *candidate)
{
    /* A name with its unit left off is nearer than its length suggests. */
    const bool is_prefix = strncasecmp(candidate, search->wanted, strlen(search->wanted)) == 0;
    const size_t distance = smaller(edit_distance(search->wanted, candidate), is_prefix ? 1 : 999);
    if (search->best && distance >= search->distance)
        return false;
    search->best = candidate;
    search->distance = distance;
    return true;
}
