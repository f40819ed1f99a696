/* Canvas: boxes, pictures and text, drawn by the processor so that no graphics driver is needed.
 *
 * Positions are in units of a fixed layout, which is scaled and centred to fit the surface. Text is
 * set anew for each scale, and so stays sharp.
 */
#pragma once

#include "formats/raster.h"

#define LAYOUT_WIDTH 1280
#define LAYOUT_HEIGHT 840
#define CANVAS_GLYPHS 256 /* Latin-1 */

enum font { FONT_TEXT, FONT_BOLD, FONT_MONO, FONT_COUNT };
enum alignment { ALIGN_LEFT, ALIGN_CENTRE, ALIGN_RIGHT };

struct box {
    double x, y, width, height;
};

struct rect {
    int x, y, w, h;
};

struct glyph {
    const uint8_t *coverage; /* NULL if it has none */
    int width, height, pitch, advance;
};

/* Its owner provides the pixels, 0xRRGGBB, and the glyphs for the present scale. */
struct canvas {
    uint32_t *pixels;
    int width;
    int height;
    void *context;
    struct glyph (*glyph)(void *context, enum font font, uint16_t code);
    double scale;
    double left;
    double top;
    struct rect clip;
};

/* Call when the size has changed. */
void canvas_fit_layout(struct canvas *canvas);

void canvas_clear(struct canvas *canvas, uint32_t color);

/* Until the next call, nothing is drawn outside the box. NULL allows all. */
void canvas_clip(struct canvas *canvas, const struct box *box);

/* A box that is not empty gets at least one pixel each way. */
void canvas_fill(struct canvas *canvas, struct box box, uint32_t color);
void canvas_tint(struct canvas *canvas, struct box box, uint32_t color, double opacity);
void canvas_outline(struct canvas *canvas, struct box box, uint32_t color);

/* Takes 8-bit colour. */
void canvas_picture(struct canvas *canvas, struct box box, const struct raster *picture);

struct pen {
    enum font font;
    uint32_t color;
    enum alignment alignment;
};

/* One line of UTF-8, with its top at `y`. Returns its width. */
PRINTF_LIKE(5)
double canvas_text(struct canvas *canvas, struct pen pen, double x, double y, const char *format,
                   ...);

bool canvas_save(const struct canvas *canvas, const char *path, struct error *error);
