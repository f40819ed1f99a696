#include "canvas/canvas.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/param.h>

#define TEXT_BYTES 512

void canvas_fit_layout(struct canvas *canvas)
{
    canvas->scale =
        fmin((double)canvas->width / LAYOUT_WIDTH, (double)canvas->height / LAYOUT_HEIGHT);
    canvas->left = floor((canvas->width - LAYOUT_WIDTH * canvas->scale) / 2);
    canvas->top = floor((canvas->height - LAYOUT_HEIGHT * canvas->scale) / 2);
    canvas_clip(canvas, NULL);
}

/* Times far outside a chart must not overflow. */
static int to_pixel(double position)
{
    return (int)lround(fmin(fmax(position, -1e6), 1e6));
}

static struct rect pixels_of(const struct canvas *canvas, struct box box)
{
    const int left = to_pixel(canvas->left + box.x * canvas->scale);
    const int top = to_pixel(canvas->top + box.y * canvas->scale);
    const int right = to_pixel(canvas->left + (box.x + box.width) * canvas->scale);
    const int bottom = to_pixel(canvas->top + (box.y + box.height) * canvas->scale);
    return (struct rect){left, top, MAX(right - left, box.width > 0),
                         MAX(bottom - top, box.height > 0)};
}

static struct rect clipped(const struct canvas *canvas, struct rect rect)
{
    const struct rect *clip = &canvas->clip;
    const int x = MAX(rect.x, clip->x);
    const int y = MAX(rect.y, clip->y);
    return (struct rect){x, y, MAX(MIN(rect.x + rect.w, clip->x + clip->w) - x, 0),
                         MAX(MIN(rect.y + rect.h, clip->y + clip->h) - y, 0)};
}

static uint32_t *line_of(const struct canvas *canvas, int y)
{
    return canvas->pixels + (size_t)y * (size_t)canvas->width;
}

/* `weight` is that of `to`, 0 to 256. Red and blue share one multiplication. */
static uint32_t mix(uint32_t from, uint32_t to, uint32_t weight)
{
    const uint32_t outer = (from & 0xFF00FF) * (256 - weight) + (to & 0xFF00FF) * weight;
    const uint32_t green = (from & 0xFF00) * (256 - weight) + (to & 0xFF00) * weight;
    return ((outer & 0xFF00FF00) | (green & 0xFF0000)) >> 8;
}

static void fill(struct canvas *canvas, struct rect rect, uint32_t color)
{
    for (int y = rect.y; y < rect.y + rect.h; y++) {
        uint32_t *line = line_of(canvas, y);
        for (int x = rect.x; x < rect.x + rect.w; x++)
            line[x] = color;
    }
}

void canvas_clear(struct canvas *canvas, uint32_t color)
{
    fill(canvas, (struct rect){0, 0, canvas->width, canvas->height}, color);
}

void canvas_clip(struct canvas *canvas, const struct box *box)
{
    canvas->clip = (struct rect){0, 0, canvas->width, canvas->height};
    if (box)
        canvas->clip = clipped(canvas, pixels_of(canvas, *box));
}

void canvas_fill(struct canvas *canvas, struct box box, uint32_t color)
{
    fill(canvas, clipped(canvas, pixels_of(canvas, box)), color);
}

void canvas_tint(struct canvas *canvas, struct box box, uint32_t color, double opacity)
{
    const struct rect rect = clipped(canvas, pixels_of(canvas, box));
    const uint32_t weight = (uint32_t)(opacity * 256);
    for (int y = rect.y; y < rect.y + rect.h; y++) {
        uint32_t *line = line_of(canvas, y) + rect.x;
        for (int x = 0; x < rect.w; x++)
            line[x] = mix(line[x], color, weight);
    }
}

void canvas_outline(struct canvas *canvas, struct box box, uint32_t color)
{
    canvas_fill(canvas, (struct box){box.x, box.y, box.width, 1}, color);
    canvas_fill(canvas, (struct box){box.x, box.y + box.height - 1, box.width, 1}, color);
    canvas_fill(canvas, (struct box){box.x, box.y, 1, box.height}, color);
    canvas_fill(canvas, (struct box){box.x + box.width - 1, box.y, 1, box.height}, color);
}

/* Where the middle of a pixel falls among a picture's samples, in 256ths. */
static uint32_t source_of(int pixel, int pixels, uint32_t samples)
{
    const double at = (pixel + 0.5) * samples / pixels - 0.5;
    return at <= 0 ? 0 : at >= samples - 1 ? 256 * (samples - 1) : (uint32_t)(256 * at);
}

static uint32_t color_at(const uint16_t *rgb)
{
    return (uint32_t)(rgb[0] << 16 | rgb[1] << 8 | rgb[2]);
}

void canvas_picture(struct canvas *canvas, struct box box, const struct raster *picture)
{
    const struct rect whole = pixels_of(canvas, box);
    const struct rect rect = clipped(canvas, whole);
    uint32_t *columns = calloc((size_t)rect.w + picture->width + 1, sizeof *columns);
    if (!columns)
        return;
    uint32_t *row = columns + rect.w;
    for (int x = 0; x < rect.w; x++)
        columns[x] = source_of(rect.x + x - whole.x, whole.w, picture->width);
    for (int y = rect.y; y < rect.y + rect.h; y++) {
        const uint32_t at = source_of(y - whole.y, whole.h, picture->height);
        const uint16_t *above = picture->samples + (size_t)(at / 256) * picture->width * 3;
        const uint16_t *below = at % 256 ? above + 3 * picture->width : above;
        for (size_t x = 0; x < picture->width; x++)
            row[x] = mix(color_at(above + 3 * x), color_at(below + 3 * x), at % 256);
        uint32_t *line = line_of(canvas, y) + rect.x;
        for (int x = 0; x < rect.w; x++)
            line[x] = mix(row[columns[x] / 256], row[columns[x] / 256 + 1], columns[x] % 256);
    }
    free(columns);
}

/* Takes one character off the front. What is not Latin-1 shows as a question mark. */
static struct glyph next_glyph(struct canvas *canvas, enum font font, const char **text)
{
    const uint8_t lead = (uint8_t) * (*text)++;
    uint16_t code = lead >= ' ' && lead < 0x7F ? lead : '?';
    for (; lead >= 0x80 && ((uint8_t) * *text & 0xC0) == 0x80; ++*text)
        code = lead == 0xC2 || lead == 0xC3 ? (uint16_t)((lead & 3) << 6 | (**text & 0x3F)) : code;
    return canvas->glyph(canvas->context, font, code);
}

static void stamp(struct canvas *canvas, struct glyph glyph, int left, int top, uint32_t color)
{
    const struct rect rect = clipped(canvas, (struct rect){left, top, glyph.width, glyph.height});
    for (int y = rect.y; y < rect.y + rect.h; y++) {
        const uint8_t *weights = glyph.coverage + (y - top) * glyph.pitch;
        uint32_t *line = line_of(canvas, y);
        for (int x = rect.x; x < rect.x + rect.w; x++)
            line[x] = mix(line[x], color, weights[x - left] + (weights[x - left] >> 7U));
    }
}

double canvas_text(struct canvas *canvas, struct pen pen, double x, double y, const char *format,
                   ...)
{
    char text[TEXT_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    int width = 0;
    for (const char *rest = text; *rest;)
        width += next_glyph(canvas, pen.font, &rest).advance;
    struct rect at = pixels_of(canvas, (struct box){x, y, 0, 0});
    at.x -= pen.alignment == ALIGN_RIGHT ? width : pen.alignment == ALIGN_CENTRE ? width / 2 : 0;
    for (const char *rest = text; *rest;) {
        const struct glyph glyph = next_glyph(canvas, pen.font, &rest);
        if (glyph.coverage)
            stamp(canvas, glyph, at.x, at.y, pen.color);
        at.x += glyph.advance;
    }
    return width / canvas->scale;
}

bool canvas_save(const struct canvas *canvas, const char *path, struct error *error)
{
    struct raster raster;
    if (!raster_allocate(&raster, (uint32_t)canvas->width, (uint32_t)canvas->height, 3, error))
        return false;
    uint16_t *out = raster.samples;
    for (int y = 0; y < canvas->height; y++) {
        for (int x = 0; x < canvas->width; x++) {
            for (int shift = 16; shift >= 0; shift -= 8)
                *out++ = line_of(canvas, y)[x] >> shift & 0xFF;
        }
    }
    const bool ok = raster_save(&raster, path, error);
    raster_free(&raster);
    return ok;
}
