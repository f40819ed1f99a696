/* What the user can do to the inspector. One table gives both the keys and the help. */
#pragma once

#include "window/inspector.h"

#include <SDL.h>

/* The window's keys with the view's among them; NULL past the last. */
const struct key_help *command_help(const struct inspector *inspector, size_t index);

void command_press(struct inspector *inspector, const SDL_KeyboardEvent *event);

/* Firmware, a scene file, a picture or a video. What cannot be loaded changes nothing. */
void command_load(struct inspector *inspector, const char *path);
