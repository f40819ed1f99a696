/* Text as people save and type it. Nothing here depends on the locale. */
#pragma once

#include "base/file.h"

/* Returns malloc'd UTF-8 with "\n" line ends and no byte-order mark. UTF-16 and UTF-32 are
 * converted; bytes of other code pages pass through. Fails on anything with a NUL in it. */
char *text_decode(const uint8_t *data, size_t size, struct error *error);

/* Cuts white space, no-break spaces included, off both ends, in place. */
char *text_trim(char *text);

/* Cuts the next word off the front of `*text`; "" when there is none. */
char *text_next_word(char **text);

bool text_to_number(const char *text, double *value, struct error *error);

/* Decimal, or hexadecimal after 0x. */
bool text_to_unsigned(const char *text, uint64_t max, uint64_t *value, struct error *error);

#define LONGEST_DURATION_S 1e9

/* A number and one of ns, us, ms, s, min and h. A bare number is seconds. */
bool text_to_seconds(const char *text, double *seconds, struct error *error);

#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})

/* The index of `text` in a NULL-ended list, in any letter case. The error lists the choices. */
bool text_to_choice(const char *text, const char *const *choices, uint32_t *index,
                    struct error *error);

/* Finds the candidate that a mistyped name is nearest to. Zero it and set `wanted`. */
struct nearest_name {
    const char *wanted;
    const char *best;
    size_t distance;
};

/* Returns true if this candidate is the best so far. */
bool nearest_name_consider(struct nearest_name *search, const char *candidate);
