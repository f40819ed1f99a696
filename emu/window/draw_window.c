#include "machines/at76c402/view/draw.h"
#include "window/commands.h"

#define HELP_WIDTH 660
#define HELP_LINE 21

static void draw_header(struct canvas *canvas, const struct inspector *inspector)
{
    const struct scene *scene = &inspector->machine->settings->scene;
    char pace[32];
    inspector_describe_pace(inspector, pace, sizeof pace);
    canvas_fill(canvas, (struct box){0, 0, LAYOUT_WIDTH, 34}, COLOR_PANEL);
    canvas_clip(canvas, &(struct box){0, 0, pane_box(COLUMN_GLOBAL).x + 120, 34});
    double x = MARGIN;
    x += canvas_text(canvas, PEN(FONT_TEXT, COLOR_DIM), x, 9, "Firmware ");
    x += canvas_text(canvas, PEN(FONT_BOLD, COLOR_TEXT), x, 9, "%s", inspector->firmware_name);
    x += canvas_text(canvas, PEN(FONT_TEXT, COLOR_DIM), x, 9, "     Scene ");
    x += canvas_text(canvas, PEN(FONT_BOLD, COLOR_TEXT), x, 9, "%s", inspector->scene_name);
    canvas_text(canvas, PEN(FONT_TEXT, COLOR_DIM), x, 9, "     %g lux     motion × %g", scene->lux,
                scene->motion_speed);
    canvas_clip(canvas, NULL);

    const bool is_slow = inspector_is_slow(inspector);
    x = pane_box(COLUMN_CHART).x - MARGIN;
    canvas_text(canvas, PEN_RIGHT(FONT_BOLD, is_slow ? COLOR_SELECT : COLOR_TEXT), x, 9, "%s",
                pace);
    if (!is_slow)
        canvas_text(canvas, PEN(FONT_MONO, COLOR_DIM), x + MARGIN, 10, "%.2f×",
                    inspector->rates.speed);
    canvas_text(canvas, PEN_RIGHT(FONT_MONO, COLOR_TEXT), LAYOUT_WIDTH - MARGIN, 10,
                "%llu frames  %.6f s", (unsigned long long)inspector->session->frames,
                ticks_to_seconds(machine_now(inspector->machine)));
}

static void draw_heading(struct canvas *canvas, enum column column, const char *title,
                         const char *explanation)
{
    const struct box box = pane_box(column);
    canvas_text(canvas, PEN(FONT_BOLD, COLOR_TEXT), box.x, box.y - TITLE_RISE, "%s", title);
    canvas_text(canvas, PEN(FONT_TEXT, COLOR_DIM), box.x, box.y - SUBTITLE_RISE, "%s", explanation);
}

static void draw_pane(struct canvas *canvas, const struct inspector *inspector, enum column column,
                      enum pane pane)
{
    const struct box box = pane_box(column);
    canvas_picture(canvas, box, panes_get(inspector->panes, pane));
    if (pane != PANE_SCENE && !inspector->frame.exists &&
        (pane != PANE_CHIP || inspector->pass_rows == 0))
        canvas_text(canvas, (struct pen){FONT_TEXT, COLOR_DIM, ALIGN_CENTRE}, box.x + box.width / 2,
                    box.y + box.height / 2, "No frame yet");
}

static void draw_scene_and_chip(struct canvas *canvas, const struct inspector *inspector)
{
    char text[80] = "One row after another";
    if (inspector->frame.readout_ticks > 0)
        snprintf(text, sizeof text, "One row after another, over %.1f ms",
                 ticks_to_ms(inspector->frame.readout_ticks));
    draw_heading(canvas, COLUMN_SCENE, "The scene", "As it is right now");
    draw_heading(canvas, COLUMN_CHIP, "The chip's picture", text);
    draw_pane(canvas, inspector, COLUMN_SCENE, PANE_SCENE);
    draw_pane(canvas, inspector, COLUMN_CHIP, PANE_CHIP);
    if (!inspector->hides_blade)
        draw_blade(canvas, inspector);
}

static void draw_global_shutter(struct canvas *canvas, const struct inspector *inspector)
{
    const struct row_record *middle = panes_middle_row(inspector->panes);
    char text[80] = "All rows at once";
    if (middle)
        snprintf(text, sizeof text, "All rows at once, for the same %.2f ms",
                 ticks_to_ms(middle->sample_tick - middle->reset_tick));
    if (inspector->shows_difference)
        draw_heading(canvas, COLUMN_GLOBAL, "Chip less global shutter",
                     "Orange is brighter, blue darker");
    else
        draw_heading(canvas, COLUMN_GLOBAL, "A global shutter's picture", text);
    draw_pane(canvas, inspector, COLUMN_GLOBAL,
              inspector->shows_difference ? PANE_DIFFERENCE : PANE_GLOBAL);
}

static void draw_footer(struct canvas *canvas, const struct inspector *inspector)
{
    static const char *const hints[][2] = {
        {"S", "slow motion"}, {"Space", "pause"}, {"Right", "one row"},
        {"N", "next scene"},  {"E", "exposure"},  {"D", "difference"},
        {"I", "registers"},   {"H", "help"},      {"Q", "quit"}};
    if (inspector->message[0]) {
        canvas_text(canvas, PEN(FONT_TEXT, COLOR_LIGHT), MARGIN, FOOTER_TOP, "%s",
                    inspector->message);
        return;
    }
    double x = MARGIN;
    for (size_t i = 0; i < COUNT_OF(hints); i++) {
        x += canvas_text(canvas, PEN(FONT_BOLD, i == 0 ? COLOR_SELECT : COLOR_TEXT), x, FOOTER_TOP,
                         "%s ", hints[i][0]);
        x += canvas_text(canvas, PEN(FONT_TEXT, i == 0 ? COLOR_SELECT : COLOR_DIM), x, FOOTER_TOP,
                         "%s", hints[i][1]) +
             22;
    }
}

static double draw_help_line(struct canvas *canvas, double x, double y, const char *label,
                             const char *help)
{
    canvas_text(canvas, PEN_RIGHT(FONT_BOLD, COLOR_SELECT), x + 100, y, "%s", label);
    canvas_text(canvas, PEN(FONT_TEXT, COLOR_TEXT), x + 118, y, "%s", help);
    return y + HELP_LINE;
}

static void draw_help(struct canvas *canvas)
{
    static const char *const story[] = {
        "The chip does not take a picture at one instant. A reset sweeps down the rows, and the",
        "readout follows it. Only the rows between the two, the blade, are being exposed.",
        "So each row shows a later moment than the one above: what moves leans or curls,",
        "and light that changes leaves bands. Press S to watch it happen.",
    };
    const struct box box = {(LAYOUT_WIDTH - HELP_WIDTH) / 2.0, 100, HELP_WIDTH, 585};
    const double x = box.x + 28;
    double y = box.y + 20;
    canvas_tint(canvas, (struct box){0, 0, LAYOUT_WIDTH, LAYOUT_HEIGHT}, COLOR_BACK, 0.5);
    canvas_fill(canvas, box, COLOR_PANEL);
    canvas_outline(canvas, box, COLOR_RULE);
    canvas_text(canvas, PEN(FONT_BOLD, COLOR_TEXT), x, y, "A rolling shutter");
    for (size_t i = 0; i < COUNT_OF(story); i++)
        canvas_text(canvas, PEN(FONT_TEXT, COLOR_DIM), x, y += HELP_LINE, "%s", story[i]);
    y += 1.7 * HELP_LINE;
    for (const struct key_command *command = key_commands; command->run; command++) {
        if (command->label)
            y = draw_help_line(canvas, x, y, command->label, command->help);
    }
    y = draw_help_line(canvas, x, y + 6, "Click", "Follow that pixel from electrons to byte");
    draw_help_line(canvas, x, y, "Drop a file", "Load firmware, a scene, a picture or a Y4M video");
}

void draw_window(struct canvas *canvas, const struct inspector *inspector)
{
    canvas_clear(canvas, COLOR_BACK);
    draw_header(canvas, inspector);
    draw_scene_and_chip(canvas, inspector);
    draw_waveform(canvas, inspector);
    if (inspector->shows_registers) {
        struct box box = pane_box(COLUMN_GLOBAL);
        box.width += MARGIN + PANE_WIDTH;
        draw_heading(canvas, COLUMN_GLOBAL, "Registers",
                     "Bright where they differ from their reset values");
        draw_registers(canvas, &inspector->machine->chip, box);
    } else {
        draw_global_shutter(canvas, inspector);
        draw_chart(canvas, inspector);
    }
    draw_panels(canvas, inspector);
    draw_footer(canvas, inspector);
    if (inspector->shows_help)
        draw_help(canvas);
}
