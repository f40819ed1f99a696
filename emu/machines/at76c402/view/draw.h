/* The window's layout and colours, and the parts that draw it.
 *
 *   header
 *   scene       | chip        | global shutter | rows against time     four columns whose rows line
 * up histogram   | pixel probe | board          | light, diagnostics footer
 */
#pragma once

#include "canvas/canvas.h"
#include "window/inspector.h"

#define MARGIN 16
#define LINE_HEIGHT 16
#define PANES_TOP 82
#define PANELS_TOP (PANES_TOP + PANE_HEIGHT + 8)
#define PANELS_HEIGHT 120
#define WAVEFORM_HEIGHT 52
#define TITLE_RISE 39
#define SUBTITLE_RISE 21
#define FOOTER_TOP (LAYOUT_HEIGHT - 23)

enum column { COLUMN_SCENE, COLUMN_CHIP, COLUMN_GLOBAL, COLUMN_CHART, COLUMN_COUNT };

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

static inline struct box pane_box(enum column column)
{
    return (struct box){MARGIN + column * (PANE_WIDTH + MARGIN), PANES_TOP, PANE_WIDTH,
                        PANE_HEIGHT};
}

static inline struct box panel_box(enum column column)
{
    return (struct box){pane_box(column).x, PANELS_TOP, PANE_WIDTH, PANELS_HEIGHT};
}

static inline double ticks_to_ms(uint64_t ticks)
{
    return ticks_to_us(ticks) / 1000;
}

void draw_window(struct canvas *canvas, const struct inspector *inspector);

/* Over the scene and the chip's picture. */
void draw_blade(struct canvas *canvas, const struct inspector *inspector);

/* Rows against time, and under that the light on the same time axis. */
void draw_chart(struct canvas *canvas, const struct inspector *inspector);
void draw_waveform(struct canvas *canvas, const struct inspector *inspector);

void draw_panels(struct canvas *canvas, const struct inspector *inspector);
void draw_registers(struct canvas *canvas, const struct chip *chip, struct box box);
