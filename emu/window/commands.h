/* What the user can do to the inspector. One table gives both the keys and the help. */
#pragma once

#include "window/inspector.h"

#include <SDL.h>

/* The table ends with a NULL `run`. */
struct key_command {
    SDL_Keycode key;
    /* `direction` is 1, or -1 with Shift. */
    void (*run)(struct inspector *inspector, int32_t direction);
    bool repeats;
    const char *label; /* NULL for another key that does the same */
    const char *help;
};

extern const struct key_command key_commands[];

void command_press(struct inspector *inspector, const SDL_KeyboardEvent *event);

/* Firmware, a scene file, a picture or a video. What cannot be loaded changes nothing. */
void command_load(struct inspector *inspector, const char *path);
