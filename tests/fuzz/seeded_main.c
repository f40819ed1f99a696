/* Feeds a fuzz target seeded random inputs, for valgrind, which libFuzzer's builds do not suit. */
#include "base/noise.h"
#include "fuzz.h"

#include <stdlib.h>

int main(int argc, char **argv)
{
    const uint32_t inputs = argc > 1 ? (uint32_t)strtoul(argv[1], NULL, 10) : 1;
    for (uint32_t input = 0; input < inputs; input++) {
        uint8_t data[2048];
        for (uint32_t i = 0; i < sizeof data; i++)
            data[i] = (uint8_t)noise_bits(noise_mix(input + 1), i);
        data[0] |= 1; /* the chip target's --reference, under which simavr runs everything */
        LLVMFuzzerTestOneInput(data, sizeof data);
    }
    return 0;
}
