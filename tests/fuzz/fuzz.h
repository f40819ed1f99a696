/* What the fuzz targets share. `./dev fuzz` builds and runs them. */
#pragma once

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct fuzz_input {
    const uint8_t *data;
    size_t size;
};

/* 0 once the input is used up. */
static inline uint8_t input_byte(struct fuzz_input *input)
{
    if (input->size == 0)
        return 0;
    input->size--;
    return *input->data++;
}

static inline uint16_t input_word(struct fuzz_input *input)
{
    const uint8_t low = input_byte(input);
    return (uint16_t)(low | input_byte(input) << 8);
}
