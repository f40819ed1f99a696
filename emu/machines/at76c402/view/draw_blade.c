/* The blade, in space over the scene and in time as a chart. */
#include "machines/at76c402/view/draw.h"

#include <math.h>

#define USUAL_SPAN (125 * TICKS_PER_MS)
#define LABEL_HEIGHT 17

static double top_of_row(const struct view *view, uint32_t row)
{
    return PANES_TOP +
           SCENE_ROW_HEIGHT * ((double)row - view->at76->chip.readout.die.first_lit_row);
}

/* Whether the light that falls on the row now will be in a picture. */
static bool is_open(const struct chip_state *chip, uint32_t row)
{
    const struct timing_generator *timing = &chip->timing;
    if (!timing->scanning || row < timing->window.first_row || row > timing->window.last_row)
        return false;
    if (!timing->has_blade)
        return timing->moving_blade || row >= timing->select_row;
    const uint32_t end = timing->reset_row + (timing->phase != ROW_IDLE ? 1U : 0U);
    return timing->select_row <= timing->reset_row ? row >= timing->select_row && row < end
                                                   : row >= timing->select_row || row < end;
}

static void draw_edge(struct canvas *canvas, struct box pane, double y, uint32_t color,
                      const char *label, bool is_below)
{
    canvas_fill(canvas, (struct box){pane.x, is_below ? y : y - 2, pane.width, 2}, color);
    if (!label)
        return;
    const struct box tab = {pane.x, is_below ? y : y - LABEL_HEIGHT, 50, LABEL_HEIGHT};
    canvas_fill(canvas, tab, color);
    canvas_text(canvas, (struct pen){FONT_BOLD, COLOR_BACK, ALIGN_CENTRE}, tab.x + tab.width / 2,
                tab.y, "%s", label);
}

static void draw_probe_mark(struct canvas *canvas, const struct pixel_probe *probe, struct box pane)
{
    const double x = pane.x + probe->x;
    const double y = pane.y + SCENE_ROW_HEIGHT * probe->y;
    canvas_outline(canvas, (struct box){x - 5, y - 5, 11, 12}, COLOR_BACK);
    canvas_outline(canvas, (struct box){x - 4, y - 4, 9, 10}, COLOR_TEXT);
}

/* At speed the blade jumps about, and anything bolder than a faint band would only flicker. */
void draw_blade(struct canvas *canvas, const struct view *view)
{
    const struct chip_state *chip = &view->at76->chip.state;
    const bool is_slow = view->state.is_slow && chip->timing.scanning;
    const double read_y = top_of_row(view, chip->timing.select_row);
    const struct box scene = pane_box(COLUMN_SCENE);
    canvas_clip(canvas, &scene);
    for (uint32_t row = 0; row < SENSOR_ROWS; row++) {
        const struct box strip = {scene.x, top_of_row(view, row), scene.width, SCENE_ROW_HEIGHT};
        if (is_open(chip, row) && !is_slow)
            canvas_tint(canvas, strip, COLOR_TEXT, 0.15);
        else if (!is_open(chip, row) && is_slow)
            canvas_tint(canvas, strip, COLOR_BACK, 0.4);
    }
    if (is_slow && chip->timing.has_blade)
        draw_edge(canvas, scene, top_of_row(view, chip->timing.reset_row), COLOR_RESET, "reset",
                  true);
    if (is_slow)
        draw_edge(canvas, scene, read_y, COLOR_SELECT, "read", false);

    const struct box picture = pane_box(COLUMN_CHIP);
    canvas_clip(canvas, &picture);
    if (is_slow && view->pass_rows > 0 && view->pass_rows < view->pass.frame.height)
        draw_edge(canvas, picture, read_y, COLOR_SELECT, NULL, true);
    draw_probe_mark(canvas, &view->probe, picture);
    canvas_clip(canvas, NULL);
}

struct time_axis {
    double start; /* ticks; may be before power-on */
    double span;
    struct box box;
};

static double x_of(const struct time_axis *axis, uint64_t tick)
{
    return axis->box.x + ((double)tick - axis->start) / axis->span * axis->box.width;
}

/* It holds still on the latest frame, or scrolls when the eye can follow. */
static struct time_axis time_axis_of(const struct view *view)
{
    const struct row_record *middle = panes_middle_row(view->panes);
    const uint64_t frame_ticks =
        view->frame.readout_ticks + (middle ? middle->sample_tick - middle->reset_tick : 0);
    const bool scrolls = view->state.is_slow || !view->frame.exists;
    const double span =
        frame_ticks > 0 ? (double)frame_ticks * (scrolls ? 1.6 : 1.2) : (double)USUAL_SPAN;
    const uint64_t end = scrolls ? chip_now(&view->at76->chip) : view->frame.last_sample_tick;
    return (struct time_axis){(double)end - span * 0.9, span, pane_box(COLUMN_CHART)};
}

/* Returns the time between its lines. */
static double draw_grid(struct canvas *canvas, const struct time_axis *axis)
{
    const double most_ms = axis->span / (double)TICKS_PER_MS / 4;
    const double decade = pow(10, floor(log10(most_ms)));
    const double step_ms = decade * (most_ms >= 5 * decade ? 5 : most_ms >= 2 * decade ? 2 : 1);
    const double step = step_ms * (double)TICKS_PER_MS / axis->span * axis->box.width;
    for (uint32_t i = 1; i * step < axis->box.width; i++)
        canvas_fill(canvas, (struct box){axis->box.x + i * step, axis->box.y, 1, axis->box.height},
                    COLOR_RULE);
    return step_ms;
}

static void draw_bar(struct canvas *canvas, const struct view *view, const struct time_axis *axis,
                     struct row_exposure exposure, uint32_t color)
{
    const double left = fmax(x_of(axis, exposure.reset_tick), axis->box.x - 1);
    canvas_fill(canvas,
                (struct box){left, top_of_row(view, exposure.row),
                             x_of(axis, exposure.sample_tick) - left, SCENE_ROW_HEIGHT},
                color);
}

static void draw_rows(struct canvas *canvas, const struct view *view, const struct time_axis *axis)
{
    const struct chip_state *chip = &view->at76->chip.state;
    for (uint64_t i = 0; i < ticks_min(view->rows_seen, RECENT_ROWS); i++) {
        const struct row_exposure exposure = view->recent[i];
        if ((double)exposure.sample_tick > axis->start && exposure.sample_tick <= chip->now)
            draw_bar(canvas, view, axis, exposure, COLOR_SELECT);
    }
    if (!view->state.is_slow)
        return;
    for (uint16_t row = 0; row < SENSOR_ROWS; row++) {
        if (is_open(chip, row))
            draw_bar(canvas, view, axis,
                     (struct row_exposure){chip->pixels.reset_tick[row], chip->now, row},
                     COLOR_RESET);
    }
    const double x = x_of(axis, chip->now);
    canvas_fill(canvas, (struct box){x, axis->box.y, 1, axis->box.height}, COLOR_TEXT);
    canvas_text(canvas, PEN(FONT_MONO, COLOR_TEXT), x + 3, axis->box.y + 2, "now");
}

static void draw_global_band(struct canvas *canvas, const struct row_record *middle,
                             const struct time_axis *axis)
{
    const double left = fmax(x_of(axis, middle->reset_tick), axis->box.x - 1);
    canvas_tint(
        canvas,
        (struct box){left, axis->box.y, x_of(axis, middle->sample_tick) - left, axis->box.height},
        COLOR_GLOBAL, 0.5);
}

static void draw_legend(struct canvas *canvas, struct box box, double step_ms)
{
    const double y = box.y - SUBTITLE_RISE;
    double x = box.x;
    canvas_text(canvas, PEN(FONT_BOLD, COLOR_TEXT), x, box.y - TITLE_RISE,
                "When each row is exposed");
    x += canvas_text(canvas, PEN(FONT_TEXT, COLOR_SELECT), x, y, "Chip   ");
    canvas_text(canvas, PEN(FONT_TEXT, COLOR_GLOBAL), x, y, "Global shutter");
    canvas_text(canvas, PEN_RIGHT(FONT_TEXT, COLOR_DIM), box.x + box.width, y, "time, %g ms a line",
                step_ms);
}

/* Each column is the mean over its time, so the shortest flash still shows. */
void draw_waveform(struct canvas *canvas, const struct view *view)
{
    const struct time_axis axis = time_axis_of(view);
    const struct box box = {axis.box.x, PANELS_TOP, axis.box.width, WAVEFORM_HEIGHT};
    const double now = (double)chip_now(&view->at76->chip);
    double levels[PANE_WIDTH] = {0};
    double peak = 0;
    for (uint32_t x = 0; x < PANE_WIDTH; x++) {
        const double from = axis.start + axis.span * x / PANE_WIDTH;
        float lux[CHANNEL_COUNT] = {0};
        if (from >= 0 && (from < now || !view->state.is_slow))
            panes_mean_light(view->panes, (uint64_t)from, (uint64_t)(from + axis.span / PANE_WIDTH),
                             lux);
        levels[x] = (double)fmaxf(lux[0], fmaxf(lux[1], lux[2]));
        peak = fmax(peak, levels[x]);
    }
    canvas_fill(canvas, box, COLOR_PANEL);
    for (uint32_t x = 0; x < PANE_WIDTH && peak > 0; x++) {
        const double height = levels[x] / peak * (box.height - 22);
        canvas_tint(canvas, (struct box){box.x + x, box.y + box.height - height, 1, height},
                    COLOR_LIGHT, 0.7);
    }
    canvas_text(canvas, PEN(FONT_BOLD, COLOR_TEXT), box.x + 8, box.y + 3, "Light");
    canvas_text(canvas, PEN_RIGHT(FONT_MONO, COLOR_DIM), box.x + box.width - 8, box.y + 4,
                "peak %.4g lux", peak);
}

void draw_chart(struct canvas *canvas, const struct view *view)
{
    const struct time_axis axis = time_axis_of(view);
    const struct row_record *middle = panes_middle_row(view->panes);
    canvas_clip(canvas, &axis.box);
    canvas_fill(canvas, axis.box, COLOR_PANEL);
    const double step_ms = draw_grid(canvas, &axis);
    if (middle && (double)middle->sample_tick > axis.start)
        draw_global_band(canvas, middle, &axis);
    draw_rows(canvas, view, &axis);
    canvas_clip(canvas, NULL);
    draw_legend(canvas, axis.box, step_ms);
}
