/* A canvas on an SDL surface, with SDL_ttf's glyphs. */
#pragma once

#include "canvas/canvas.h"

#include <SDL.h>
#include <SDL_ttf.h>

struct screen {
    struct canvas canvas;
    SDL_Surface *surface;
    TTF_Font *fonts[FONT_COUNT];
    struct cached_glyph {
        bool is_set;
        SDL_Surface *surface;
        int advance;
    } glyphs[FONT_COUNT][CANVAS_GLYPHS];
};

/* A zeroed screen is ready for this. It does nothing if the size is the same. */
bool screen_resize(struct screen *screen, int width, int height, struct error *error);
void screen_free(struct screen *screen);
