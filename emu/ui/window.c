#include "ui/window.h"

#include "color/color.h"

#include <SDL.h>

#define REDRAW_WALL_S (1.0 / 60)

struct window {
    struct session *session;
    SDL_Window *window;
    SDL_Renderer *renderer;
    SDL_Texture *picture;
    uint64_t frames_shown;
    bool shows_raw;
    bool is_stale;
};

static bool sdl_failed(struct error *error)
{
    return FAIL(error, "cannot use the window: %s; --headless needs none", SDL_GetError());
}

static bool open_window(struct window *window, struct error *error)
{
    SDL_SetHint(SDL_HINT_NO_SIGNAL_HANDLERS, "1");
    if (SDL_Init(SDL_INIT_VIDEO) != 0)
        return sdl_failed(error);
    if (!SDL_getenv("SDL_VIDEODRIVER") && SDL_strcmp(SDL_GetCurrentVideoDriver(), "offscreen") == 0)
        return FAIL(error, "there is no display; add --headless");
    window->window =
        SDL_CreateWindow("at76emu - R: raw stripes, Q: quit", SDL_WINDOWPOS_UNDEFINED,
                         SDL_WINDOWPOS_UNDEFINED, SCENE_WIDTH, SCENE_HEIGHT, SDL_WINDOW_RESIZABLE);
    window->renderer = window->window ? SDL_CreateRenderer(window->window, -1, 0) : NULL;
    return window->renderer || sdl_failed(error);
}

static bool upload(struct window *window, const struct raster *raster, struct error *error)
{
    SDL_DestroyTexture(window->picture);
    window->picture =
        SDL_CreateTexture(window->renderer, SDL_PIXELFORMAT_RGB24, SDL_TEXTUREACCESS_STREAMING,
                          (int)raster->width, (int)raster->height);
    void *pixels = NULL;
    int pitch = 0;
    if (!window->picture || SDL_LockTexture(window->picture, NULL, &pixels, &pitch) != 0)
        return sdl_failed(error);
    for (size_t y = 0; y < raster->height; y++) {
        uint8_t *row = (uint8_t *)pixels + y * (size_t)pitch;
        const uint16_t *samples = raster->samples + y * raster->width * raster->channels;
        for (size_t i = 0; i < 3 * (size_t)raster->width; i++)
            row[i] =
                (uint8_t)(samples[raster->channels == 3 ? i : i / 3] * 255 / raster->max_value);
    }
    SDL_UnlockTexture(window->picture);
    return true;
}

static bool redraw(struct window *window, struct error *error)
{
    struct session *session = window->session;
    const struct frame *frame = machine_frame(session->machine, session->last_frame_tap);
    SDL_RenderClear(window->renderer);
    if (frame) {
        struct raster raster = {0};
        const bool ok =
            (window->shows_raw
                 ? color_keep_raw(frame, &raster, error)
                 : color_recover(frame, &session->machine->chip.config.sensor, &raster, error)) &&
            upload(window, &raster, error);
        raster_free(&raster);
        if (!ok)
            return false;
        SDL_RenderSetLogicalSize(window->renderer, (int)frame->width,
                                 (int)frame->height * (frame->layout == FRAME_YUY2 ? 1 : 2));
        SDL_RenderCopy(window->renderer, window->picture, NULL, NULL);
    }
    SDL_RenderPresent(window->renderer);
    window->frames_shown = session->frames;
    window->is_stale = false;
    return true;
}

static void take_events(struct window *window)
{
    SDL_Event event;
    while (SDL_PollEvent(&event)) {
        const SDL_Keycode key = event.type == SDL_KEYDOWN ? event.key.keysym.sym : SDLK_UNKNOWN;
        if (event.type == SDL_QUIT || key == SDLK_q || key == SDLK_ESCAPE)
            window->session->stop = SESSION_INTERRUPTED;
        window->shows_raw ^= key == SDLK_r;
        window->is_stale |= key == SDLK_r || event.type == SDL_WINDOWEVENT;
    }
}

bool window_run(struct session *session, struct error *error)
{
    struct window window = {.session = session, .is_stale = true};
    bool ok = open_window(&window, error);
    while (ok && session->stop == SESSION_RUNNING) {
        session_run_for(session, REDRAW_WALL_S);
        take_events(&window);
        if (window.is_stale || window.frames_shown != session->frames)
            ok = redraw(&window, error);
    }
    SDL_DestroyRenderer(window.renderer);
    SDL_DestroyWindow(window.window);
    SDL_Quit();
    return ok;
}
