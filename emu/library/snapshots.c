/* Named snapshots. The camera owns them, so none can be restored into a different camera. */
#include "library/camera.h"

#include <stdlib.h>
#include <string.h>

struct snapshot {
    struct snapshot *next;
    struct scene scene;
    struct serial_text serial;
    const char *name; /* after the machine */
    max_align_t machine[];
};

static struct snapshot *find(const struct at76emu *camera, const char *name)
{
    struct snapshot *snapshot = camera->snapshots;
    while (snapshot && strcmp(snapshot->name, name) != 0)
        snapshot = snapshot->next;
    return snapshot;
}

static bool copy_serial(struct serial_text *to, const struct serial_text *from)
{
    char *bytes = calloc(from->size + 1, 1);
    if (!bytes)
        return false;
    free(to->bytes);
    *to = (struct serial_text){from->bytes ? memcpy(bytes, from->bytes, from->size) : bytes,
                               from->size, from->matched};
    return true;
}

enum at76emu_status at76emu_save(struct at76emu *camera, const char *name)
{
    struct snapshot *snapshot = find(camera, name);
    if (!snapshot) {
        const size_t name_size = strlen(name) + 1;
        const size_t bytes = camera->machine->type->snapshot_bytes;
        snapshot = malloc(sizeof *snapshot + bytes + name_size);
        if (!snapshot)
            return REFUSE(camera, "out of memory");
        snapshot->name = memcpy((char *)snapshot->machine + bytes, name, name_size);
        snapshot->next = camera->snapshots;
        snapshot->serial = (struct serial_text){0};
        camera->snapshots = snapshot;
    }
    camera->machine->type->save(camera->machine, snapshot->machine);
    snapshot->scene = camera->machine->settings->scene;
    return status_of(copy_serial(&snapshot->serial, &camera->serial) ||
                     FAIL_MEMORY(&camera->error));
}

enum at76emu_status at76emu_restore(struct at76emu *camera, const char *name)
{
    const struct snapshot *snapshot = find(camera, name);
    if (!snapshot)
        return REFUSE(camera, "there is no snapshot named '%s'", name);
    if (!machine_set_scene(camera->machine, &snapshot->scene, &camera->error))
        return AT76EMU_ERROR;
    camera->machine->type->restore(camera->machine, snapshot->machine);
    return status_of(copy_serial(&camera->serial, &snapshot->serial) ||
                     FAIL_MEMORY(&camera->error));
}

void camera_drop_snapshots(struct at76emu *camera)
{
    while (camera->snapshots) {
        struct snapshot *next = camera->snapshots->next;
        free(camera->snapshots->serial.bytes);
        free(camera->snapshots);
        camera->snapshots = next;
    }
}
