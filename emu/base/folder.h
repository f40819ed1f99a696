/* Folders that commands write into. */
#pragma once

#include "base/file.h"

/* Makes the folders that `path` lies in, unless they exist. */
bool folder_make_for(const char *path, struct error *error);

/* Gives FOLDER/NAME, and makes the folders that it lies in. */
bool folder_prepare(char path[PATH_MAX], const char *folder, const char *name, struct error *error);
