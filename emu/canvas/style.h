/* What the window and the views in it look like. */
#pragma once

#include "canvas/canvas.h"

#define MARGIN 16
#define LINE_HEIGHT 16

enum color {
    COLOR_BACK = 0x14171C,
    COLOR_PANEL = 0x1F242C,
    COLOR_RULE = 0x39414D,
    COLOR_DIM = 0x98A2B0,
    COLOR_TEXT = 0xE8ECF2,
    COLOR_RESET = 0x58E080,
    COLOR_SELECT = 0xFFA030,
    COLOR_GLOBAL = 0x60B0FF,
    COLOR_LIGHT = 0xF0D860,
    COLOR_ALARM = 0xFF7068,
};

#define PEN(font, color) ((struct pen){font, color, ALIGN_LEFT})
#define PEN_RIGHT(font, color) ((struct pen){font, color, ALIGN_RIGHT})
