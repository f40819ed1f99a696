/* `at76emu sdk DIR`: writes a firmware project that needs only avr-gcc and make. */
#include "base/bundle.h"
#include "base/folder.h"
#include "cli/commands.h"
#include "machine/settings_options.h"

#include <string.h>
#include <unistd.h>

static bool is_in_project(const char *sdk, const struct bundled_file *file)
{
    return strncmp(file->name, sdk, strlen(sdk)) == 0;
}

/* The user's two files go at the top, and the rest in sdk/. */
static bool place(const char *sdk, const char *folder, const struct bundled_file *file,
                  char path[PATH_MAX], struct error *error)
{
    const char *name = file->name + strlen(sdk);
    const bool is_users = strcmp(name, "main.c") == 0 || strcmp(name, "Makefile") == 0;
    return snprintf(path, PATH_MAX, "%s/%s%s", folder, is_users ? "" : "sdk/", name) < PATH_MAX ||
           FAIL(error, "the folder's name is too long");
}

static bool write_project(const char *sdk, const char *folder, struct error *error)
{
    char path[PATH_MAX];
    for (const struct bundled_file *file = bundled_files; file->name; file++) {
        if (!is_in_project(sdk, file))
            continue;
        if (!place(sdk, folder, file, path, error))
            return false;
        if (access(path, F_OK) == 0)
            return FAIL(error, "%s exists already, so nothing was written", path);
    }
    for (const struct bundled_file *file = bundled_files; file->name; file++) {
        if (is_in_project(sdk, file) &&
            !(place(sdk, folder, file, path, error) && folder_make_for(path, error) &&
              file_replace(path, file->data, file->size, error)))
            return false;
    }
    return true;
}

static int run(const struct options *options, struct error *error)
{
    if (options->operand_count != 1 || !options->operands[0][0]) {
        error_set(error, "name one folder for the project, as in: at76emu sdk my-camera");
        return STATUS_BAD_INPUT;
    }
    const char *folder = options->operands[0];
    if (!write_project(machine_type_from_options(options, error)->parts.sdk_folder, folder, error))
        return STATUS_BAD_INPUT;
    printf("Wrote a firmware project to %s. To see its picture, in that folder:\n"
           "  make\n  at76emu firmware.elf --watch\n",
           folder);
    return STATUS_OK;
}

const struct command sdk_command = {
    .name = "sdk",
    .operands = "DIR",
    .summary = "Writes a small firmware project that builds with avr-gcc and make.\n"
               "It never overwrites a file.",
    .example = "at76emu sdk my-camera && make -C my-camera && at76emu my-camera/firmware.elf",
    .part = MACHINE_SDK,
    .run = run,
};
