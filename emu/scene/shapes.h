/* Shapes: how much of each pixel of a row a shape covers, on average over a slice of time.
 *
 * In a slice the shape moves evenly, so a pixel sees each edge through two box filters, one as wide
 * as the pixel and one as long as the motion. Both are applied in closed form, and nothing is
 * sampled in time: blur has no ghost copies, however long it is.
 */
#pragma once

#include "pixels/light.h"

#include <stdbool.h>
#include <stdint.h>

/* A run of pixels as the layer sees it. u and v run along the layer's width and height, from its
 * centre. */
struct sweep {
    int32_t first; /* the columns that the layer may touch */
    int32_t end;
    double u; /* the centre of column 0, in the middle of the slice */
    double v;
    double cosine; /* of the layer's angle then */
    double sine;
    double move_u; /* how far the pixels move in the slice, apart from the layer's turning */
    double move_v;
    double turn; /* radians */
};

/* Each fills `cover` from sweep->first to sweep->end, with 0 to 1. */
void shape_rect(const struct sweep *sweep, double width, double height, float *restrict cover);
void shape_disc(const struct sweep *sweep, double width, double height, float *restrict cover);

/* An endless board with a corner at the box's top left. The square there is not covered. */
void shape_checker(const struct sweep *sweep, double width, double height, double cell,
                   float *restrict cover);

/* From 0 at the box's top or left to 1 at the other end, `length` away. */
void shape_gradient(const struct sweep *sweep, double length, bool runs_right,
                    float *restrict cover);

/* The first blade points along u. Blades are sectors, or ellipses if `is_rounded`. The sweep may
 * turn by any angle. */
void shape_rotor(const struct sweep *sweep, double radius, uint32_t blades, double fill,
                 bool is_rounded, float *restrict cover);

/* Half the extent of a pixel along a unit vector of the view: that of the box filter which has the
 * variance of the pixel's shadow. */
double shape_pixel_reach(double x, double y);
