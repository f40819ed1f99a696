/* measure PERIOD FILE: describes the last frame of a capture with 300 rows of 300 bytes.
 *
 * Prints the mean of each byte in the period (3 for stripes, 4 for YUY2), and then by how many
 * percent the brightest row is above the darkest. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define SIDE 300
#define LONGEST_PERIOD 4

int main(int argc, char **argv)
{
    static uint8_t frame[SIDE][SIDE];
    const long period = argc == 3 ? strtol(argv[1], NULL, 10) : 0;
    FILE *file = period >= 1 && period <= LONGEST_PERIOD ? fopen(argv[2], "rb") : NULL;
    if (!file || fseek(file, -(long)sizeof frame, SEEK_END) != 0 ||
        fread(frame, sizeof frame, 1, file) != 1) {
        fputs("measure: needs a period and a file with a whole frame\n", stderr);
        return EXIT_FAILURE;
    }
    fclose(file);

    long sums[LONGEST_PERIOD] = {0};
    long darkest = SIDE * UINT8_MAX;
    long brightest = 0;
    for (int y = 0; y < SIDE; y++) {
        long row = 0;
        for (int x = 0; x < SIDE; x++) {
            sums[x % period] += frame[y][x];
            row += frame[y][x];
        }
        darkest = row < darkest ? row : darkest;
        brightest = row > brightest ? row : brightest;
    }
    for (long i = 0; i < period; i++)
        printf("%ld ", sums[i] * period / (long)sizeof frame);
    printf("%ld\n", 100 * (brightest - darkest) / (darkest + 1));
    return EXIT_SUCCESS;
}
