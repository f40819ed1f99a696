/* A firmware function's prototype, such as "u16 blade_for(u32, i8)". */
#pragma once

#include "base/error.h"

#include <stdint.h>

#define PROTOTYPE_MAX_ARGUMENTS 16

struct integer_type {
    const char *name;
    uint8_t size; /* 0 for void */
    bool is_signed;
};

struct prototype {
    char name[256];
    struct integer_type result;
    struct integer_type arguments[PROTOTYPE_MAX_ARGUMENTS];
    uint32_t argument_count;
};

bool prototype_parse(struct prototype *prototype, const char *text, struct error *error);

/* The value that a variable of this type has after being given `bits`. */
int64_t integer_type_wrap(struct integer_type type, uint64_t bits);
