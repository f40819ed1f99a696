/* The header, the footer and the help, over the machine's view. */
#pragma once

#include "window/inspector.h"

void draw_window(struct canvas *canvas, const struct inspector *inspector);
