/* Notes: what a user should know about input that was taken all the same. They wait here, a line
 * each, until a front end shows them. */
#pragma once

#include "base/error.h"

#include <stdio.h>

struct notes {
    char text[4096]; /* what does not fit is dropped */
};

PRINTF_LIKE(2) void notes_add(struct notes *notes, const char *format, ...);

/* Both leave `notes` empty. */
void notes_move(struct notes *notes, struct notes *to);
void notes_print(struct notes *notes, FILE *stream);
