/* The view's layout, and the parts that draw it. The rows of the four columns line up.
 *
 *   scene     | chip        | global shutter | rows against time
 *   histogram | pixel probe | board          | light, diagnostics
 */
#pragma once

#include "canvas/style.h"
#include "machines/at76c402/view/view.h"

#define PANES_TOP 82
#define PANELS_TOP (PANES_TOP + PANE_HEIGHT + 8)
#define PANELS_HEIGHT 120
#define WAVEFORM_HEIGHT 52
#define TITLE_RISE 39
#define SUBTITLE_RISE 21

enum column { COLUMN_SCENE, COLUMN_CHIP, COLUMN_GLOBAL, COLUMN_CHART, COLUMN_COUNT };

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

void draw_view(struct canvas *canvas, const struct view *view);

/* Over the scene and the chip's picture. */
void draw_blade(struct canvas *canvas, const struct view *view);

/* Rows against time, and under that the light on the same time axis. */
void draw_chart(struct canvas *canvas, const struct view *view);
void draw_waveform(struct canvas *canvas, const struct view *view);

void draw_panels(struct canvas *canvas, const struct view *view);
void draw_registers(struct canvas *canvas, const struct chip *chip, struct box box);
