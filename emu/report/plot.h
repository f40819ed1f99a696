/* A small scatter plot with one line through it, as SVG. */
#pragma once

#include "base/error.h"

#include <stddef.h>

struct plot_point {
    double x;
    double y;
};

/* The texts must hold no XML markup. Points that cannot be shown are left out. */
struct plot {
    const char *title;
    const char *x_label;
    const char *y_label;
    bool is_logarithmic; /* both axes */
    const struct plot_point *dots;
    size_t dot_count;
    const struct plot_point *line;
    size_t line_count;
};

bool plot_save(const struct plot *plot, const char *path, struct error *error);
