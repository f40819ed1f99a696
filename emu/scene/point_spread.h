/* How a lens spreads a point of light over pixels: a disc of defocus, through diffraction's rings.
 */
#pragma once

#include <stdint.h>

#define SPREAD_COLUMNS 48
#define SPREAD_ROWS (SPREAD_COLUMNS / 2 + 1)

/* One quadrant, by distance in rows and columns. All four add up to 1. */
struct point_spread {
    uint32_t rows;
    uint32_t columns[SPREAD_ROWS]; /* past these it is 0 */
    float weights[SPREAD_ROWS][SPREAD_COLUMNS];
};

/* Lengths are in pixel widths. `diffraction` is the wavelength times the f-number. */
double point_spread_radius(double disc_diameter, double diffraction);

/* The radius must be below SPREAD_COLUMNS - 2. */
void point_spread_init(struct point_spread *spread, double disc_diameter, double diffraction);
