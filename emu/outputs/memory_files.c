/* --eeprom, --flash and --dump-ram: the memories, as files. An image is only ever replaced whole.
 */
#include "base/wall_clock.h"
#include "formats/memory_image.h"
#include "session/attachments.h"

#include <stdlib.h>
#include <string.h>

/* How much a killed run can lose. */
#define SAVE_INTERVAL_WALL_S 1.0

struct memory_files {
    const char *image_path; /* set once the image has been read */
    const char *ram_path;
    uint64_t saved_writes;
    double saved_wall_s;
};

static bool save_if_changed(struct memory_files *files, const struct chip *chip,
                            struct error *error)
{
    const struct serial_memory *memory = &chip->state.memory;
    if (!files->image_path || memory->array_writes == files->saved_writes)
        return true;
    files->saved_writes = memory->array_writes;
    files->saved_wall_s = wall_clock_seconds();
    return file_replace(files->image_path, memory->array,
                        serial_memory_bytes(chip->config.memory.kind), error);
}

static bool fit_image(struct memory_files *files, struct machine *machine, const char *path,
                      struct error *error)
{
    struct serial_memory *memory = &machine->chip.state.memory;
    bool exists = false;
    if (!memory_image_read(path, machine->chip.config.memory.kind, memory->array, &exists, error))
        return false;
    if (machine->firmware)
        memcpy(memory->array, machine->firmware->program, PROGRAM_BYTES);
    else if (memory->array[0] == 0xFF && memory->array[1] == 0xFF)
        fprintf(stderr, "at76emu: %s: there is no program in it; name a firmware too\n", path);
    memory->array_writes += !exists;
    files->image_path = path;
    return memory->array_writes == 0 || file_check_writable(path, error);
}

static bool start(void **self, struct session *session, struct error *error)
{
    const char *eeprom = options_value(session->options, "eeprom");
    const char *flash = options_value(session->options, "flash");
    const char *ram = options_value(session->options, "dump-ram");
    if (eeprom && flash)
        return FAIL(error, "the board has room for --eeprom or --flash, not both");
    if (!eeprom && !flash && !ram)
        return true;
    struct memory_files *files = *self = calloc(1, sizeof *files);
    if (!files)
        return FAIL_MEMORY(error);
    files->ram_path = ram;
    return (!ram || file_check_writable(ram, error)) &&
           (!(eeprom || flash) ||
            fit_image(files, session->machine, eeprom ? eeprom : flash, error));
}

static bool poll_image(void *self, struct session *session, struct error *error)
{
    struct memory_files *files = self;
    return wall_clock_seconds() - files->saved_wall_s < SAVE_INTERVAL_WALL_S ||
           save_if_changed(files, &session->machine->chip, error);
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    struct memory_files *files = self;
    const struct chip *chip = &session->machine->chip;
    (void)summary;
    bool ok = true;
    if (!session->failed || chip_now(chip) > 0) { /* a run that never began changes nothing */
        ok = save_if_changed(files, chip, error);
        if (files->ram_path)
            ok &= file_replace(files->ram_path, chip->state.cpu.data + RAM_START, RAM_BYTES, error);
    }
    free(files);
    return ok;
}

static const struct option_spec options[] = {
    {"eeprom", "FILE", "fit an AT25640, kept in this image"},
    {"flash", "FILE", "fit an AT45DB041, kept in this image"},
    {"dump-ram", "FILE", "save the 2,048 bytes of scratch RAM at the end"},
    {0},
};

const struct attachment memory_files_attachment = {
    .options = options, .start = start, .poll = poll_image, .finish = finish};
