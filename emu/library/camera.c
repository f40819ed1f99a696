/* A camera's life: its settings, its firmware and its scene. */
#include "library/camera.h"

#include "machine/settings_options.h"

#include <stdlib.h>
#include <string.h>

struct at76emu *at76emu_create(const char *const *settings, char *error, size_t error_size)
{
    struct error cause = {"out of memory"};
    struct at76emu *camera = calloc(1, sizeof *camera);
    if (camera)
        camera->machine = machine_create(settings_from_entries(settings, NULL, &cause), &cause);
    if (!camera || !camera->machine) {
        if (error)
            snprintf(error, error_size, "%s", cause.message);
        free(camera);
        return NULL;
    }
    camera->machine->keeps_charge = true;
    probes_add(&camera->machine->probes,
               (struct probe){.context = camera, .serial = camera_take_serial});
    return camera;
}

void at76emu_destroy(struct at76emu *camera)
{
    if (!camera)
        return;
    camera_drop_snapshots(camera);
    for (size_t tap = 0; tap < COUNT_OF(camera->frames); tap++)
        free(camera->frames[tap]);
    machine_destroy(camera->machine);
    free(camera->serial.bytes);
    free(camera);
}

const char *at76emu_error(const struct at76emu *camera)
{
    return camera->error.message;
}

const char *at76emu_notes(struct at76emu *camera)
{
    camera->notes.text[0] = 0;
    notes_move(machine_notes(camera->machine), &camera->notes);
    return camera->notes.text;
}

enum at76emu_status at76emu_load(struct at76emu *camera, const char *firmware)
{
    struct firmware *loaded =
        firmware_load(camera->machine->type->firmware, firmware, &camera->error);
    if (!loaded)
        return AT76EMU_ERROR;
    camera_drop_snapshots(camera);
    machine_load_firmware(camera->machine, loaded);
    return AT76EMU_OK;
}

/* `changed` began as a byte-for-byte copy, so padding compares equal too. */
static bool differs_only_in_scene(const uint8_t *original, const uint8_t *changed, size_t size)
{
    const size_t start = offsetof(struct settings, scene);
    const size_t end = start + sizeof(struct scene);
    return memcmp(original, changed, start) == 0 &&
           memcmp(original + end, changed + end, size - end) == 0;
}

enum at76emu_status at76emu_change_scene(struct at76emu *camera, const char *const *settings)
{
    struct machine *machine = camera->machine;
    struct settings *changed = settings_from_entries(settings, machine->settings, &camera->error);
    const bool ok =
        changed &&
        (differs_only_in_scene((const uint8_t *)machine->settings, (const uint8_t *)changed,
                               changed->type->settings->bytes) ||
         FAIL(&camera->error, "only the scene and its layers can change in mid-run")) &&
        machine_set_scene(machine, &changed->scene, &camera->error);
    free(changed);
    return status_of(ok);
}

enum at76emu_status at76emu_act(struct at76emu *camera, const char *action)
{
    return status_of(machine_do(camera->machine, action, &camera->error));
}

const struct at76emu_diagnostic *at76emu_diagnostic_at(struct at76emu *camera, size_t index)
{
    const struct diagnostic_log *log = camera->machine->diagnostics;
    if (index >= log->count)
        return NULL;
    const struct diagnostic *entry = &log->entries[index];
    const struct symbol *function = firmware_function_at(camera->machine->firmware, entry->pc);
    const struct diagnostic_kind *kind = &camera->machine->type->diagnostics[entry->id];
    const struct source_line line = diagnostic_place(camera->machine, entry).line;
    camera->diagnostic = (struct at76emu_diagnostic){
        .id = kind->name,
        .advice = diagnostic_advice(camera->machine, entry, camera->advice),
        .file = line.file ? line.file : "",
        .line = line.number,
        .symbol = function ? function->name : "",
        .pc = entry->pc,
        .count = entry->count,
        .time_s = machine_seconds(camera->machine, entry->first_tick)};
    return &camera->diagnostic;
}
