#include "window/screen.h"

#include <math.h>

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

static bool open_font(struct screen *screen, enum font font, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(font_folders) && !screen->fonts[font]; i++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "/usr/share/fonts/%s/%s", font_folders[i], faces[font].file);
        screen->fonts[font] =
            TTF_OpenFont(path, (int)fmax(faces[font].size * screen->canvas.scale + 0.2, 1));
    }
    return screen->fonts[font] ||
           FAIL(error, "the window needs %s in /usr/share/fonts; install fonts-dejavu-core",
                faces[font].file);
}

static struct glyph glyph_of(void *context, enum font font, uint16_t code)
{
    struct screen *screen = context;
    struct cached_glyph *glyph = &screen->glyphs[font][code];
    if (!glyph->is_set) {
        glyph->is_set = true;
        glyph->surface = TTF_RenderGlyph_Shaded(
            screen->fonts[font], code, (SDL_Color){255, 255, 255, 255}, (SDL_Color){0, 0, 0, 255});
        TTF_GlyphMetrics(screen->fonts[font], code, NULL, NULL, NULL, NULL, &glyph->advance);
    }
    const SDL_Surface *drawn = glyph->surface;
    return drawn ? (struct glyph){drawn->pixels, drawn->w, drawn->h, drawn->pitch, glyph->advance}
                 : (struct glyph){.advance = glyph->advance};
}

void screen_free(struct screen *screen)
{
    for (uint32_t font = 0; font < FONT_COUNT; font++) {
        for (uint32_t code = 0; code < CANVAS_GLYPHS; code++)
            SDL_FreeSurface(screen->glyphs[font][code].surface);
        if (screen->fonts[font])
            TTF_CloseFont(screen->fonts[font]);
    }
    SDL_FreeSurface(screen->surface);
    *screen = (struct screen){0};
}

bool screen_resize(struct screen *screen, int width, int height, struct error *error)
{
    if (screen->surface && screen->surface->w == width && screen->surface->h == height)
        return true;
    screen_free(screen);
    screen->surface = SDL_CreateRGBSurfaceWithFormat(0, width, height, 32, SDL_PIXELFORMAT_RGB888);
    if (!screen->surface)
        return FAIL_MEMORY(error);
    screen->canvas = (struct canvas){.pixels = screen->surface->pixels,
                                     .width = width,
                                     .height = height,
                                     .context = screen,
                                     .glyph = glyph_of};
    canvas_fit_layout(&screen->canvas);
    return open_font(screen, FONT_TEXT, error) && open_font(screen, FONT_BOLD, error) &&
           open_font(screen, FONT_MONO, error);
}
