#include "base/notes.h"

#include <stdarg.h>
#include <string.h>

void notes_add(struct notes *notes, const char *format, ...)
{
    char line[sizeof notes->text / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    const size_t used = strlen(notes->text);
    if (used + strlen(line) + 1 < sizeof notes->text && !strstr(notes->text, line))
        stpcpy(stpcpy(notes->text + used, line), "\n");
}

void notes_move(struct notes *notes, struct notes *to)
{
    char *rest = NULL;
    for (const char *line = strtok_r(notes->text, "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest))
        notes_add(to, "%s", line);
    notes->text[0] = 0;
}

void notes_print(struct notes *notes, FILE *stream)
{
    char *rest = NULL;
    for (const char *line = strtok_r(notes->text, "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest))
        fprintf(stream, "at76emu: %s\n", line);
    notes->text[0] = 0;
}
