#include "report/plot.h"

#include "base/file.h"

#include <math.h>

#define WIDTH 560
#define HEIGHT 380
#define LEFT 70
#define RIGHT (WIDTH - 32)
#define TOP 40
#define BOTTOM (HEIGHT - 52)

/* In decades if the plot is logarithmic. */
struct axis {
    double low;
    double high;
    double step;
    double low_pixel;
    double high_pixel;
};

static bool transform(const struct plot *plot, struct plot_point *point)
{
    if (plot->is_logarithmic)
        *point = (struct plot_point){log10(point->x), log10(point->y)};
    return isfinite(point->x) && isfinite(point->y);
}

static void cover(const struct plot *plot, const struct plot_point *points, size_t count,
                  struct axis *x, struct axis *y)
{
    for (size_t i = 0; i < count; i++) {
        struct plot_point point = points[i];
        if (!transform(plot, &point))
            continue;
        x->low = fmin(x->low, point.x);
        x->high = fmax(x->high, point.x);
        y->low = fmin(y->low, point.y);
        y->high = fmax(y->high, point.y);
    }
}

/* Widens the axis to round ticks, of which there are about six. */
static void choose_ticks(struct axis *axis, bool is_logarithmic)
{
    if (axis->low > axis->high)
        axis->low = axis->high = 0;
    if (axis->high - axis->low < 1e-9)
        axis->high = axis->low + 1;
    const double rough = (axis->high - axis->low) / 6;
    const double decade = pow(10, floor(log10(rough)));
    const double digit = rough / decade;
    axis->step = is_logarithmic ? 1 : decade * (digit > 5 ? 10 : digit > 2 ? 5 : 2);
    axis->low = axis->step * floor(axis->low / axis->step + 0.02);
    axis->high = axis->step * ceil(axis->high / axis->step - 0.02);
    axis->high = fmax(axis->high, axis->low + axis->step);
}

static double pixel_of(const struct axis *axis, double value)
{
    return axis->low_pixel +
           (value - axis->low) / (axis->high - axis->low) * (axis->high_pixel - axis->low_pixel);
}

static void draw_text(FILE *stream, double x, double y, const char *anchor, const char *text)
{
    fprintf(stream, "<text x='%.1f' y='%.1f' text-anchor='%s'>%s</text>\n", x, y, anchor, text);
}

static void draw_ticks(FILE *stream, const struct axis *axis, bool is_x, bool is_logarithmic)
{
    for (long i = lround(axis->low / axis->step); i <= lround(axis->high / axis->step); i++) {
        const double value = (double)i * axis->step;
        const double at = pixel_of(axis, value);
        char label[32];
        snprintf(label, sizeof label, "%g", is_logarithmic ? pow(10, value) : value);
        fprintf(stream, "<line x1='%.1f' y1='%.1f' x2='%.1f' y2='%.1f' stroke='#d8d8d8'/>\n",
                is_x ? at : LEFT, is_x ? TOP : at, is_x ? at : RIGHT, is_x ? BOTTOM : at);
        draw_text(stream, is_x ? at : LEFT - 6, is_x ? BOTTOM + 18 : at + 4,
                  is_x ? "middle" : "end", label);
    }
}

static void draw_data(FILE *stream, const struct plot *plot, const struct axis *x,
                      const struct axis *y)
{
    if (plot->line_count > 0) {
        fputs("<polyline fill='none' stroke='#d55e00' stroke-width='1.5' points='", stream);
        for (size_t i = 0; i < plot->line_count; i++) {
            struct plot_point point = plot->line[i];
            if (transform(plot, &point))
                fprintf(stream, "%.1f,%.1f ", pixel_of(x, point.x), pixel_of(y, point.y));
        }
        fputs("'/>\n", stream);
    }
    for (size_t i = 0; i < plot->dot_count; i++) {
        struct plot_point point = plot->dots[i];
        if (transform(plot, &point))
            fprintf(stream, "<circle cx='%.1f' cy='%.1f' r='2.5' fill='#0072b2'/>\n",
                    pixel_of(x, point.x), pixel_of(y, point.y));
    }
}

bool plot_save(const struct plot *plot, const char *path, struct error *error)
{
    struct axis x = {HUGE_VAL, -HUGE_VAL, 0, LEFT, RIGHT};
    struct axis y = {HUGE_VAL, -HUGE_VAL, 0, BOTTOM, TOP};
    cover(plot, plot->dots, plot->dot_count, &x, &y);
    cover(plot, plot->line, plot->line_count, &x, &y);
    choose_ticks(&x, plot->is_logarithmic);
    choose_ticks(&y, plot->is_logarithmic);

    struct output output;
    if (!output_open_replacing(&output, path, error))
        return false;
    FILE *stream = output.stream;
    fprintf(stream,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' "
            "font-family='sans-serif' font-size='13'>\n"
            "<rect width='%d' height='%d' fill='white'/>\n",
            WIDTH, HEIGHT, WIDTH, HEIGHT);
    draw_ticks(stream, &x, true, plot->is_logarithmic);
    draw_ticks(stream, &y, false, plot->is_logarithmic);
    draw_data(stream, plot, &x, &y);
    draw_text(stream, (LEFT + RIGHT) / 2.0, TOP - 16, "middle", plot->title);
    draw_text(stream, (LEFT + RIGHT) / 2.0, HEIGHT - 12, "middle", plot->x_label);
    fprintf(stream, "<g transform='translate(18,%d) rotate(-90)'>\n", (TOP + BOTTOM) / 2);
    draw_text(stream, 0, 0, "middle", plot->y_label);
    fputs("</g>\n</svg>\n", stream);
    return output_close(&output, error);
}
