/* Rays are laid out evenly, and counted into the pixels. The scene comes as whole pixels and is
 * wanted as whole pixels, so each ray is shared linearly between its neighbours. */
#include "scene/point_spread.h"

#include <math.h>

#define RAYS 65536
/* In wavelengths times f-numbers. The 2.5 % of light that falls further out is put on this ring. */
#define LAST_RING 8.0
#define RING_STEP (1.0 / 512)

/* Three steps that never fall in with each other: powers of the root of x^4 = x + 1. */
static const double steps[] = {0.8191725133961645, 0.6710436067037893, 0.5497004779019703};

double point_spread_radius(double disc_diameter, double diffraction)
{
    return disc_diameter / 2 + LAST_RING * diffraction;
}

/* Rayleigh's formula for the light within that radius. */
static double encircled(double radius)
{
    return 1 - pow(j0(M_PI * radius), 2) - pow(j1(M_PI * radius), 2);
}

static void count_ray(double sums[SPREAD_ROWS][SPREAD_COLUMNS], double column, double row)
{
    const uint32_t x = (uint32_t)column;
    const uint32_t y = (uint32_t)row;
    for (uint32_t j = 0; j < 2; j++) {
        for (uint32_t i = 0; i < 2; i++)
            sums[y + j][x + i] += (1 - fabs(column - x - i)) * (1 - fabs(row - y - j));
    }
}

void point_spread_init(struct point_spread *spread, double disc_diameter, double diffraction)
{
    double sums[SPREAD_ROWS][SPREAD_COLUMNS] = {{0}};
    double ring = 0;
    double within_next = 0;
    for (uint32_t ray = 0; ray < RAYS; ray++) {
        for (; ring < LAST_RING && within_next < (ray + 0.5) / RAYS; ring += RING_STEP)
            within_next = encircled(ring + 1.5 * RING_STEP);
        const double ring_angle = 2 * M_PI * steps[0] * ray;
        const double disc_angle = 2 * M_PI * steps[1] * ray;
        const double disc = disc_diameter / 2 * sqrt(fmod(0.5 + steps[2] * ray, 1));
        count_ray(sums, fabs(diffraction * ring * cos(ring_angle) + disc * cos(disc_angle)),
                  fabs(diffraction * ring * sin(ring_angle) + disc * sin(disc_angle)) / 2);
    }
    *spread = (struct point_spread){0};
    for (uint32_t y = 0; y < SPREAD_ROWS; y++) {
        for (uint32_t x = 0; x < SPREAD_COLUMNS; x++) {
            spread->weights[y][x] = (float)(sums[y][x] / RAYS / (x ? 2 : 1) / (y ? 2 : 1));
            spread->columns[y] = sums[y][x] > 0 ? x + 1 : spread->columns[y];
        }
        spread->rows = spread->columns[y] > 0 ? y + 1 : spread->rows;
    }
}
