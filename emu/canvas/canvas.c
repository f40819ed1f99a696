#include "canvas/canvas.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>

#define TEXT_BYTES 512

static const struct {
    const char *file;
    double size;
} faces[FONT_COUNT] = {
    [FONT_TEXT] = {"DejaVuSans.ttf", 13},
    [FONT_BOLD] = {"DejaVuSans-Bold.ttf", 13},
    [FONT_MONO] = {"DejaVuSansMono.ttf", 12},
};

/* Where Debian, Fedora, Arch and others keep them. */
static const char *const font_folders[] = {
    "truetype/dejavu", "dejavu-sans-fonts", "dejavu-sans-mono-fonts", "TTF", "dejavu", "truetype"};

static bool open_font(struct canvas *canvas, enum font font, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(font_folders) && !canvas->fonts[font]; i++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "/usr/share/fonts/%s/%s", font_folders[i], faces[font].file);
        canvas->fonts[font] =
            TTF_OpenFont(path, (int)fmax(faces[font].size * canvas->scale + 0.2, 1));
    }
    return canvas->fonts[font] ||
           FAIL(error, "the window needs %s in /usr/share/fonts; install fonts-dejavu-core",
                faces[font].file);
}

void canvas_free(struct canvas *canvas)
{
    for (uint32_t font = 0; font < FONT_COUNT; font++) {
        for (uint32_t code = 0; code < CANVAS_GLYPHS; code++)
            SDL_FreeSurface(canvas->glyphs[font][code].coverage);
        if (canvas->fonts[font])
            TTF_CloseFont(canvas->fonts[font]);
    }
    SDL_FreeSurface(canvas->surface);
    *canvas = (struct canvas){0};
}

bool canvas_resize(struct canvas *canvas, int width, int height, struct error *error)
{
    if (canvas->surface && canvas->surface->w == width && canvas->surface->h == height)
        return true;
    canvas_free(canvas);
    canvas->surface = SDL_CreateRGBSurfaceWithFormat(0, width, height, 32, SDL_PIXELFORMAT_RGB888);
    if (!canvas->surface)
        return FAIL_MEMORY(error);
    canvas->scale = fmin((double)width / LAYOUT_WIDTH, (double)height / LAYOUT_HEIGHT);
    canvas->left = floor((width - LAYOUT_WIDTH * canvas->scale) / 2);
    canvas->top = floor((height - LAYOUT_HEIGHT * canvas->scale) / 2);
    canvas_clip(canvas, NULL);
    return open_font(canvas, FONT_TEXT, error) && open_font(canvas, FONT_BOLD, error) &&
           open_font(canvas, FONT_MONO, error);
}

/* Times far outside a chart must not overflow. */
static int to_pixel(double position)
{
    return (int)lround(fmin(fmax(position, -1e6), 1e6));
}

static SDL_Rect pixels_of(const struct canvas *canvas, struct box box)
{
    const int left = to_pixel(canvas->left + box.x * canvas->scale);
    const int top = to_pixel(canvas->top + box.y * canvas->scale);
    const int right = to_pixel(canvas->left + (box.x + box.width) * canvas->scale);
    const int bottom = to_pixel(canvas->top + (box.y + box.height) * canvas->scale);
    return (SDL_Rect){left, top, SDL_max(right - left, box.width > 0),
                      SDL_max(bottom - top, box.height > 0)};
}

static SDL_Rect clipped(const struct canvas *canvas, SDL_Rect rect)
{
    SDL_Rect inside;
    return SDL_IntersectRect(&rect, &canvas->clip, &inside) ? inside : (SDL_Rect){0};
}

static uint32_t *line_of(const struct canvas *canvas, int y)
{
    return (uint32_t *)canvas->surface->pixels + (size_t)y * (size_t)canvas->surface->pitch / 4;
}

/* `weight` is that of `to`, 0 to 256. Red and blue share one multiplication. */
static uint32_t mix(uint32_t from, uint32_t to, uint32_t weight)
{
    const uint32_t outer = (from & 0xFF00FF) * (256 - weight) + (to & 0xFF00FF) * weight;
    const uint32_t green = (from & 0xFF00) * (256 - weight) + (to & 0xFF00) * weight;
    return ((outer & 0xFF00FF00) | (green & 0xFF0000)) >> 8;
}

void canvas_clear(struct canvas *canvas, uint32_t color)
{
    SDL_FillRect(canvas->surface, NULL, color);
}

void canvas_clip(struct canvas *canvas, const struct box *box)
{
    canvas->clip = (SDL_Rect){0, 0, canvas->surface->w, canvas->surface->h};
    if (box)
        canvas->clip = clipped(canvas, pixels_of(canvas, *box));
}

void canvas_fill(struct canvas *canvas, struct box box, uint32_t color)
{
    const SDL_Rect rect = clipped(canvas, pixels_of(canvas, box));
    SDL_FillRect(canvas->surface, &rect, color);
}

void canvas_tint(struct canvas *canvas, struct box box, uint32_t color, double opacity)
{
    const SDL_Rect rect = clipped(canvas, pixels_of(canvas, box));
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
    const SDL_Rect whole = pixels_of(canvas, box);
    const SDL_Rect rect = clipped(canvas, whole);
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
static const struct glyph *next_glyph(struct canvas *canvas, enum font font, const char **text)
{
    const uint8_t lead = (uint8_t) * (*text)++;
    uint16_t code = lead >= ' ' && lead < 0x7F ? lead : '?';
    for (; lead >= 0x80 && ((uint8_t) * *text & 0xC0) == 0x80; ++*text)
        code = lead == 0xC2 || lead == 0xC3 ? (uint16_t)((lead & 3) << 6 | (**text & 0x3F)) : code;
    struct glyph *glyph = &canvas->glyphs[font][code];
    if (!glyph->is_set) {
        glyph->is_set = true;
        glyph->coverage = TTF_RenderGlyph_Shaded(
            canvas->fonts[font], code, (SDL_Color){255, 255, 255, 255}, (SDL_Color){0, 0, 0, 255});
        TTF_GlyphMetrics(canvas->fonts[font], code, NULL, NULL, NULL, NULL, &glyph->advance);
    }
    return glyph;
}

static void stamp(struct canvas *canvas, const SDL_Surface *coverage, int left, int top,
                  uint32_t color)
{
    const SDL_Rect rect = clipped(canvas, (SDL_Rect){left, top, coverage->w, coverage->h});
    for (int y = rect.y; y < rect.y + rect.h; y++) {
        const uint8_t *weights = (const uint8_t *)coverage->pixels + (y - top) * coverage->pitch;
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
        width += next_glyph(canvas, pen.font, &rest)->advance;
    SDL_Rect at = pixels_of(canvas, (struct box){x, y, 0, 0});
    at.x -= pen.alignment == ALIGN_RIGHT ? width : pen.alignment == ALIGN_CENTRE ? width / 2 : 0;
    for (const char *rest = text; *rest;) {
        const struct glyph *glyph = next_glyph(canvas, pen.font, &rest);
        if (glyph->coverage)
            stamp(canvas, glyph->coverage, at.x, at.y, pen.color);
        at.x += glyph->advance;
    }
    return width / canvas->scale;
}

bool canvas_save(const struct canvas *canvas, const char *path, struct error *error)
{
    struct raster raster;
    if (!raster_allocate(&raster, (uint32_t)canvas->surface->w, (uint32_t)canvas->surface->h, 3,
                         error))
        return false;
    uint16_t *out = raster.samples;
    for (int y = 0; y < canvas->surface->h; y++) {
        for (int x = 0; x < canvas->surface->w; x++) {
            for (int shift = 16; shift >= 0; shift -= 8)
                *out++ = line_of(canvas, y)[x] >> shift & 0xFF;
        }
    }
    const bool ok = raster_save(&raster, path, error);
    raster_free(&raster);
    return ok;
}
