#include "base/folder.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

bool folder_make_for(const char *path, struct error *error)
{
    char folder[PATH_MAX];
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        snprintf(folder, sizeof folder, "%.*s", (int)(slash - path), path);
        if (folder[0] && mkdir(folder, 0777) != 0 && errno != EEXIST)
            return FAIL(error, "%s: cannot make the folder: %s", folder, strerror(errno));
    }
    return true;
}

bool folder_prepare(char path[PATH_MAX], const char *folder, const char *name, struct error *error)
{
    if (!folder[0])
        return FAIL(error, "a folder's name is empty");
    if (snprintf(path, PATH_MAX, "%s/%s", folder, name) >= PATH_MAX)
        return FAIL(error, "%.200s: the name is too long", folder);
    return folder_make_for(path, error);
}
