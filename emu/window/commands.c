#include "window/commands.h"

#include "base/bundle.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SLOW_MOTION (1.0 / 30)
#define MOST_LUX 1e6
#define LEAST_LUX 1e-3
#define FASTEST_MOTION 64.0

static const double speeds[] = {1.0 / 1000, 1.0 / 300, 1.0 / 100, SLOW_MOTION,
                                1.0 / 10,   1.0 / 3,   1};

/* Only some commands have a direction. */
#define COMMAND(name) \
    static void name(struct inspector *inspector, __attribute__((unused)) int32_t direction)

COMMAND(toggle_pause)
{
    inspector->state = inspector->state == RUNNING ? PAUSED : RUNNING;
}

COMMAND(toggle_slow_motion)
{
    inspector->state = RUNNING;
    inspector->session->speed = inspector_is_slow(inspector) ? 1 : SLOW_MOTION;
}

COMMAND(go_slower)
{
    double *speed = &inspector->session->speed;
    for (size_t i = COUNT_OF(speeds); i-- > 0;) {
        if (*speed == 0 || speeds[i] < *speed) {
            *speed = speeds[i];
            return;
        }
    }
}

COMMAND(go_faster)
{
    double *speed = &inspector->session->speed;
    for (size_t i = 0; i < COUNT_OF(speeds) && *speed > 0; i++) {
        if (speeds[i] > *speed) {
            *speed = speeds[i];
            return;
        }
    }
}

COMMAND(step_row)
{
    inspector_step(inspector, STEPPING_ROW);
}

COMMAND(step_frame)
{
    inspector_step(inspector, STEPPING_FRAME);
}

/* A copy of the machine's settings to try things on. */
static struct settings *draft_settings(struct inspector *inspector)
{
    struct settings *draft = settings_create();
    if (draft)
        draft->scene = inspector->machine->settings->scene;
    else
        inspector_say(inspector, "Out of memory");
    return draft;
}

static bool adopt_scene(struct inspector *inspector, const struct scene *scene)
{
    struct error error;
    const bool ok = machine_set_scene(inspector->machine, scene, &error);
    if (!ok)
        inspector_say(inspector, "%s", error.message);
    return ok;
}

COMMAND(change_light)
{
    struct settings *draft = draft_settings(inspector);
    if (!draft)
        return;
    draft->scene.lux = fmin(fmax(ldexp(draft->scene.lux, direction), LEAST_LUX), MOST_LUX);
    adopt_scene(inspector, &draft->scene);
    free(draft);
}

COMMAND(change_motion)
{
    struct settings *draft = draft_settings(inspector);
    if (!draft)
        return;
    /* Below the slowest it stops. */
    const double speed = draft->scene.motion_speed;
    const double wanted =
        speed == 0 && direction > 0 ? 1 / FASTEST_MOTION : ldexp(speed, direction);
    scene_change_motion_speed(&draft->scene,
                              wanted < 1 / FASTEST_MOTION ? 0 : fmin(wanted, FASTEST_MOTION),
                              ticks_to_seconds(machine_now(inspector->machine)));
    adopt_scene(inspector, &draft->scene);
    free(draft);
}

COMMAND(change_exposure)
{
    inspector->exposure.wants_auto = false;
    inspector->exposure.wanted_stops += direction;
    inspector_say(inspector, "Asking the firmware over USB; that needs time to run");
}

COMMAND(automate_exposure)
{
    inspector->exposure.wants_auto = true;
    inspector->exposure.wanted_stops = 0;
}

static void load_scene(struct inspector *inspector, const char *name)
{
    struct error error;
    struct settings *draft = draft_settings(inspector);
    if (draft && !settings_load_scene(draft, name, &error)) {
        inspector_say(inspector, "%s", error.message);
    } else if (draft && adopt_scene(inspector, &draft->scene)) {
        snprintf(inspector->scene_name, sizeof inspector->scene_name, "%s", basename(name));
        inspector_say(inspector, "Loaded the light and the layers of %s", inspector->scene_name);
    }
    free(draft);
}

COMMAND(next_scene)
{
    char list[1024];
    const char *names[sizeof list / 2];
    int32_t count = 0;
    int32_t current = direction > 0 ? -1 : 0;
    bundle_list("scenes", list, sizeof list);
    char *rest = NULL;
    for (char *name = strtok_r(list, ", ", &rest); name; name = strtok_r(NULL, ", ", &rest)) {
        current = strcmp(name, inspector->scene_name) == 0 ? count : current;
        names[count++] = name;
    }
    if (count > 0)
        load_scene(inspector, names[(current + direction + count) % count]);
}

COMMAND(toggle_raw)
{
    inspector->shows_raw = !inspector->shows_raw;
}

COMMAND(toggle_difference)
{
    inspector->shows_difference = !inspector->shows_difference || inspector->shows_registers;
    inspector->shows_registers = false;
}

COMMAND(toggle_blade)
{
    inspector->hides_blade = !inspector->hides_blade;
}

COMMAND(toggle_registers)
{
    inspector->shows_registers = !inspector->shows_registers;
}

COMMAND(toggle_help)
{
    inspector->shows_help = !inspector->shows_help;
}

COMMAND(take_screenshot)
{
    inspector->wants_screenshot = true;
}

COMMAND(quit)
{
    inspector->session->stop = SESSION_INTERRUPTED;
}

COMMAND(escape)
{
    if (!inspector->shows_help)
        quit(inspector, direction);
    inspector->shows_help = false;
}

const struct key_command key_commands[] = {
    {SDLK_s, toggle_slow_motion, false, "S", "Slow motion, or back to real time"},
    {SDLK_DOWN, go_slower, true, "Down", "Slower, to 1/1000"},
    {SDLK_UP, go_faster, true, "Up", "Faster, to real time"},
    {SDLK_SPACE, toggle_pause, false, "Space", "Pause, or go on"},
    {SDLK_RIGHT, step_row, true, "Right", "Step one row"},
    {SDLK_f, step_frame, true, "F", "Step one frame"},
    {SDLK_n, next_scene, false, "N, Shift+N", "Next or previous bundled scene"},
    {SDLK_l, change_light, false, "L, Shift+L", "Twice or half the light"},
    {SDLK_m, change_motion, false, "M, Shift+M", "Twice or half the speed of motion"},
    {SDLK_e, change_exposure, false, "E, Shift+E",
     "Twice or half the exposure, through the firmware's USB controls"},
    {SDLK_a, automate_exposure, false, "A", "Automatic exposure again"},
    {SDLK_d, toggle_difference, false, "D", "Difference between the chip and the global shutter"},
    {SDLK_r, toggle_raw, false, "R", "Raw stripes, or recovered colour"},
    {SDLK_b, toggle_blade, false, "B", "Hide or show the blade and the probe's mark"},
    {SDLK_i, toggle_registers, false, "I", "Registers"},
    {SDLK_p, take_screenshot, false, "P", "Save a screenshot as at76emu-NNN.png"},
    {SDLK_h, toggle_help, false, "H", "This help"},
    {SDLK_F1, toggle_help, false, NULL, NULL},
    {SDLK_q, quit, false, "Q", "Quit"},
    {SDLK_ESCAPE, escape, false, NULL, NULL},
    {0},
};

void command_press(struct inspector *inspector, const SDL_KeyboardEvent *event)
{
    for (const struct key_command *command = key_commands; command->run; command++) {
        if (command->key == event->keysym.sym && (command->repeats || !event->repeat)) {
            command->run(inspector, event->keysym.mod & KMOD_SHIFT ? -1 : 1);
            inspector->is_stale = true;
        }
    }
}

/* Any bytes would do for a raw binary, so that takes the name's word for it. */
static bool is_firmware(const char *path)
{
    char start[5] = "";
    FILE *file = fopen(path, "rbe");
    const bool is_known = file && fgets(start, sizeof start, file) &&
                          (strcmp(start, "\177ELF") == 0 || start[0] == ':');
    if (file)
        fclose(file);
    return is_known || file_has_extension(path, ".bin") || file_has_extension(path, ".hex") ||
           file_has_extension(path, ".elf");
}

void command_load(struct inspector *inspector, const char *path)
{
    if (!is_firmware(path)) {
        load_scene(inspector, path);
        return;
    }
    struct error error;
    struct firmware *firmware = firmware_load(path, &error);
    if (!firmware) {
        inspector_say(inspector, "%s", error.message);
        return;
    }
    machine_load_firmware(inspector->machine, firmware);
    inspector->exposure = (struct exposure_control){0};
    snprintf(inspector->firmware_name, sizeof inspector->firmware_name, "%s", basename(path));
    inspector_say(inspector, "Programmed %s and reset the chip. %s", inspector->firmware_name,
                  firmware->note);
}
