#include "machine/prototype.h"

#include "base/text.h"

#include <string.h>

static const struct integer_type types[] = {
    {"void", 0, false}, {"u8", 1, false}, {"u16", 2, false}, {"u32", 4, false}, {"u64", 8, false},
    {"i8", 1, true},    {"i16", 2, true}, {"i32", 4, true},  {"i64", 8, true},
};

static bool parse_type(const char *word, struct integer_type *type, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (strcmp(types[i].name, word) == 0) {
            *type = types[i];
            return true;
        }
    }
    return FAIL(error, "'%s' is not one of u8, u16, u32, u64, i8, i16, i32, i64 and void", word);
}

/* A name after a type is for the reader. */
static bool parse_arguments(struct prototype *prototype, char *list, struct error *error)
{
    if (!list[0] || strcmp(list, "void") == 0)
        return true;
    while (list) {
        if (prototype->argument_count == PROTOTYPE_MAX_ARGUMENTS)
            return FAIL(error, "more than %d arguments", PROTOTYPE_MAX_ARGUMENTS);
        struct integer_type *type = &prototype->arguments[prototype->argument_count++];
        char *argument = text_trim(strsep(&list, ","));
        if (!parse_type(text_next_word(&argument), type, error))
            return false;
        text_next_word(&argument);
        if (type->size == 0 || argument[0])
            return FAIL(error, "argument %u is not an integer type with an optional name",
                        prototype->argument_count);
    }
    return true;
}

bool prototype_parse(struct prototype *prototype, const char *text, struct error *error)
{
    char copy[1024];
    snprintf(copy, sizeof copy, "%s", text);
    char *rest = copy;
    char *head = text_trim(strsep(&rest, "("));
    char *list = strsep(&rest, ")");
    const char *result = text_next_word(&head);
    const char *name = text_next_word(&head);
    if (!rest || text_trim(rest)[0] || !name[0] || head[0])
        return FAIL(error, "'%s' is not a prototype such as 'u16 name(u8, i32)'", text);
    snprintf(prototype->name, sizeof prototype->name, "%s", name);
    prototype->argument_count = 0;
    return (parse_type(result, &prototype->result, error) &&
            parse_arguments(prototype, text_trim(list), error)) ||
           FAIL_IN(error, "%s", text);
}

int64_t integer_type_wrap(struct integer_type type, uint64_t bits)
{
    if (type.size == 0)
        return 0;
    const uint64_t top_bit = UINT64_C(1) << (8 * type.size - 1);
    bits &= 2 * top_bit - 1;
    return (int64_t)(type.is_signed ? (bits ^ top_bit) - top_bit : bits);
}
