#include "formats/name_pattern.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NUMBER_ROOM 128

/* Returns the length of the longest start of the pattern that is a folder. */
static size_t copy_folders(const char *pattern, char *name)
{
    char *end = stpcpy(name, pattern);
    for (; end > name; *--end = 0) {
        if (end[-1] == '/' && access(name, F_OK) == 0)
            break;
    }
    return (size_t)(end - name);
}

bool name_pattern_expand(const char *pattern, uint64_t number, char name[PATH_MAX],
                         bool *is_numbered, struct error *error)
{
    if (strlen(pattern) >= PATH_MAX - NUMBER_ROOM)
        return FAIL(error, "the name is too long");
    *is_numbered = false;
    const size_t literal = copy_folders(pattern, name);
    name += literal;
    for (const char *c = pattern + literal; *c; c++) {
        if (*c != '%' || *++c == '%') {
            *name++ = *c;
            continue;
        }
        const size_t digits = strspn(c, "0123456789");
        if (c[digits] != 'd' || digits > 2 || *is_numbered)
            return FAIL(error, "%s: a pattern takes one %%d or %%03d, and %%%% for a percent sign",
                        pattern);
        name += snprintf(name, NUMBER_ROOM, *c == '0' ? "%0*" PRIu64 : "%*" PRIu64,
                         (int)strtol(c, NULL, 10), number);
        c += digits;
        *is_numbered = true;
    }
    *name = 0;
    return true;
}
