/* A camera's life: its settings, its firmware and its scene. */
#include "library/camera.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

/* The VALUE of "NAME=VALUE", or NULL. */
static const char *value_of(const char *entry, const char *name)
{
    const size_t length = strlen(name);
    return strncmp(entry, name, length) == 0 && entry[length] == '=' ? entry + length + 1 : NULL;
}

static bool apply_entry(struct settings *settings, const char *entry, struct error *error)
{
    const char *config = value_of(entry, "config");
    const char *seed = value_of(entry, "seed");
    if (config)
        return settings_read_file(settings, config, error);
    if (seed)
        return text_to_unsigned(seed, UINT64_MAX, &settings->chip.seed, error) ||
               FAIL_IN(error, "seed");
    if (strcmp(entry, "ideal") == 0) {
        settings_make_ideal(settings);
        return true;
    }
    return value_of(entry, "scene") || settings_assign(settings, entry, error);
}

/* `scene` stands in if no entry names one; it may be NULL. */
static bool apply(struct settings *settings, const char *const *entries, const char *scene,
                  struct error *error)
{
    for (size_t i = 0; entries && entries[i]; i++) {
        if (value_of(entries[i], "scene"))
            scene = value_of(entries[i], "scene");
    }
    bool ok = !scene || settings_load_scene(settings, scene, error);
    for (size_t i = 0; ok && entries && entries[i]; i++)
        ok = apply_entry(settings, entries[i], error);
    return ok;
}

struct at76emu *at76emu_create(const char *const *settings, char *error, size_t error_size)
{
    struct error cause = {"out of memory"};
    struct at76emu *camera = calloc(1, sizeof *camera);
    struct settings *chosen = settings_create();
    if (camera && chosen && apply(chosen, settings, "default", &cause))
        camera->machine = machine_create(chosen, &cause);
    free(chosen);
    if (!camera || !camera->machine) {
        if (error)
            snprintf(error, error_size, "%s", cause.message);
        free(camera);
        return NULL;
    }
    chip_add_probe(&camera->machine->chip,
                   (struct chip_probe){.context = camera, .row = camera_log_charge});
    return camera;
}

void at76emu_destroy(struct at76emu *camera)
{
    if (!camera)
        return;
    camera_drop_snapshots(camera);
    call_core_destroy(camera->call_core);
    for (uint32_t tap = 0; tap < TAP_COUNT; tap++)
        free(camera->frames[tap]);
    machine_destroy(camera->machine);
    free(camera);
}

const char *at76emu_error(const struct at76emu *camera)
{
    return camera->error.message;
}

enum at76emu_status at76emu_load(struct at76emu *camera, const char *firmware)
{
    struct firmware *loaded = firmware_load(firmware, &camera->error);
    if (!loaded)
        return AT76EMU_ERROR;
    camera_drop_snapshots(camera);
    machine_load_firmware(camera->machine, loaded);
    return AT76EMU_OK;
}

/* `changed` began as a byte-for-byte copy, so padding compares equal too. */
static bool differs_only_in_scene(const uint8_t *original, const uint8_t *changed)
{
    const size_t start = offsetof(struct settings, scene);
    const size_t end = start + sizeof(struct scene);
    return memcmp(original, changed, start) == 0 &&
           memcmp(original + end, changed + end, sizeof(struct settings) - end) == 0;
}

enum at76emu_status at76emu_change_scene(struct at76emu *camera, const char *const *settings)
{
    struct machine *machine = camera->machine;
    struct settings *changed = malloc(sizeof *changed);
    if (!changed)
        return REFUSE(camera, "out of memory");
    memcpy(changed, machine->settings, sizeof *changed);
    const bool ok =
        apply(changed, settings, NULL, &camera->error) &&
        (differs_only_in_scene((const uint8_t *)machine->settings, (const uint8_t *)changed) ||
         FAIL(&camera->error, "only the scene and its layers can change in mid-run")) &&
        machine_set_scene(machine, &changed->scene, &camera->error);
    free(changed);
    return status_of(ok);
}

enum at76emu_status at76emu_act(struct at76emu *camera, const char *action)
{
    struct action parsed;
    if (!action_parse(&parsed, action, &camera->error))
        return AT76EMU_ERROR;
    machine_act(camera->machine, &parsed);
    return AT76EMU_OK;
}

const struct at76emu_diagnostic *at76emu_diagnostic_at(struct at76emu *camera, size_t index)
{
    const struct diagnostic_log *log = &camera->machine->chip.state.diagnostics;
    if (index >= log->count)
        return NULL;
    const struct diagnostic *entry = &log->entries[index];
    const struct symbol *function = firmware_function_at(camera->machine->firmware, entry->pc);
    camera->diagnostic = (struct at76emu_diagnostic){.id = diagnostic_name(entry->id),
                                                     .advice = diagnostic_advice(entry->id),
                                                     .symbol = function ? function->name : "",
                                                     .pc = entry->pc,
                                                     .count = entry->count,
                                                     .time_s = ticks_to_seconds(entry->first_tick)};
    return &camera->diagnostic;
}
