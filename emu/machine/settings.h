/* Everything that defines a camera and its world, and the INI files and assignments that set it. */
#pragma once

#include "at76c402/chip/chip.h"
#include "machine/stimulus.h"
#include "machines/at76c402/board/board_config.h"
#include "machines/at76c402/host/host_config.h"
#include "scene/scene.h"

#define SETTINGS_FILE_LIMIT (4 * MIB)

/* Large, but plain data: copy it freely. */
struct settings {
    struct chip_config chip;
    struct board_config board;
    struct host_config host;
    struct scene scene;
    struct stimulus stimulus;
};

/* The defaults, with an empty scene. Free it with free(). NULL without memory. */
struct settings *settings_create(void);

/* `origin` is the file that paths are relative to, or NULL. */
bool settings_set(struct settings *settings, const char *section, const char *key,
                  const char *value, const char *origin, struct error *error);

/* "SECTION.KEY=VALUE", where a layer's section is "layer NAME" or "layer.NAME". */
bool settings_assign(struct settings *settings, const char *assignment, struct error *error);

/* INI, as a file or as its bytes. `origin` also names it in errors. */
bool settings_read_file(struct settings *settings, const char *path, struct error *error);
bool settings_parse(struct settings *settings, const uint8_t *data, size_t size, const char *origin,
                    struct error *error);

/* Replaces the scene with a bundled one, a scene file or a picture. */
bool settings_load_scene(struct settings *settings, const char *name, struct error *error);

/* Turns off all noise, fixed patterns and dark current. */
void settings_make_ideal(struct settings *settings);

/* The rules that no single key's range can express. */
bool settings_check(const struct settings *settings, struct error *error);

/* As a commented INI file that gives the same settings when read back. */
void settings_print(const struct settings *settings, FILE *stream);
