/* `at76emu sdk DIR`: writes a firmware project that needs only avr-gcc and make. */
#include "base/bundle.h"
#include "options/command.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define BUNDLE_FOLDER "sdk/"

static bool is_in_project(const struct bundled_file *file)
{
    return strncmp(file->name, BUNDLE_FOLDER, strlen(BUNDLE_FOLDER)) == 0;
}

/* The user's two files go at the top, and the rest in sdk/. */
static bool place(const char *folder, const struct bundled_file *file, char path[PATH_MAX],
                  struct error *error)
{
    const char *name = file->name + strlen(BUNDLE_FOLDER);
    const bool is_users = strcmp(name, "main.c") == 0 || strcmp(name, "Makefile") == 0;
    return snprintf(path, PATH_MAX, "%s/%s", folder, is_users ? name : file->name) < PATH_MAX ||
           FAIL(error, "the folder's name is too long");
}

static bool make_parents(char *path, struct error *error)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = 0;
        if (mkdir(path, 0777) != 0 && errno != EEXIST)
            return FAIL(error, "%s: cannot make the folder: %s", path, strerror(errno));
        *slash = '/';
    }
    return true;
}

static bool write_project(const char *folder, struct error *error)
{
    char path[PATH_MAX];
    for (const struct bundled_file *file = bundled_files; file->name; file++) {
        if (!is_in_project(file))
            continue;
        if (!place(folder, file, path, error))
            return false;
        if (access(path, F_OK) == 0)
            return FAIL(error, "%s exists already, so nothing was written", path);
    }
    for (const struct bundled_file *file = bundled_files; file->name; file++) {
        if (is_in_project(file) &&
            !(place(folder, file, path, error) && make_parents(path, error) &&
              file_replace(path, file->data, file->size, error)))
            return false;
    }
    return true;
}

static void list_options(const struct option_spec **tables)
{
    (void)tables;
}

static int run(const struct options *options, struct error *error)
{
    if (options->operand_count != 1 || !options->operands[0][0]) {
        error_set(error, "name one folder for the project, as in: at76emu sdk my-camera");
        return STATUS_BAD_INPUT;
    }
    const char *folder = options->operands[0];
    if (!write_project(folder, error))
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
    .list_options = list_options,
    .run = run,
};
