/* The pictures, and where everything goes. */
#include "machines/at76c402/view/draw.h"

static void draw_heading(struct canvas *canvas, enum column column, const char *title,
                         const char *explanation)
{
    const struct box box = pane_box(column);
    canvas_text(canvas, PEN(FONT_BOLD, COLOR_TEXT), box.x, box.y - TITLE_RISE, "%s", title);
    canvas_text(canvas, PEN(FONT_TEXT, COLOR_DIM), box.x, box.y - SUBTITLE_RISE, "%s", explanation);
}

static void draw_pane(struct canvas *canvas, const struct view *view, enum column column,
                      enum pane pane)
{
    const struct box box = pane_box(column);
    canvas_picture(canvas, box, panes_get(view->panes, pane));
    if (pane != PANE_SCENE && !view->frame.exists && (pane != PANE_CHIP || view->pass_rows == 0))
        canvas_text(canvas, (struct pen){FONT_TEXT, COLOR_DIM, ALIGN_CENTRE}, box.x + box.width / 2,
                    box.y + box.height / 2, "No frame yet");
}

static void draw_scene_and_chip(struct canvas *canvas, const struct view *view)
{
    char text[80] = "One row after another";
    if (view->frame.readout_ticks > 0)
        snprintf(text, sizeof text, "One row after another, over %.1f ms",
                 ticks_to_ms(view->frame.readout_ticks));
    draw_heading(canvas, COLUMN_SCENE, "The scene", "As it is right now");
    draw_heading(canvas, COLUMN_CHIP, "The chip's picture", text);
    draw_pane(canvas, view, COLUMN_SCENE, PANE_SCENE);
    draw_pane(canvas, view, COLUMN_CHIP, PANE_CHIP);
    if (!view->hides_blade)
        draw_blade(canvas, view);
}

static void draw_global_shutter(struct canvas *canvas, const struct view *view)
{
    const struct row_record *middle = panes_middle_row(view->panes);
    char text[80] = "All rows at once";
    if (middle)
        snprintf(text, sizeof text, "All rows at once, for the same %.2f ms",
                 ticks_to_ms(middle->sample_tick - middle->reset_tick));
    if (view->shows_difference)
        draw_heading(canvas, COLUMN_GLOBAL, "Chip less global shutter",
                     "Orange is brighter, blue darker");
    else
        draw_heading(canvas, COLUMN_GLOBAL, "A global shutter's picture", text);
    draw_pane(canvas, view, COLUMN_GLOBAL, view->shows_difference ? PANE_DIFFERENCE : PANE_GLOBAL);
}

void draw_view(struct canvas *canvas, const struct view *view)
{
    draw_scene_and_chip(canvas, view);
    draw_waveform(canvas, view);
    if (view->shows_registers) {
        struct box box = pane_box(COLUMN_GLOBAL);
        box.width += MARGIN + PANE_WIDTH;
        draw_heading(canvas, COLUMN_GLOBAL, "Registers",
                     "Bright where they differ from their reset values");
        draw_registers(canvas, &view->at76->chip, box);
    } else {
        draw_global_shutter(canvas, view);
        draw_chart(canvas, view);
    }
    draw_panels(canvas, view);
}
