#include "scene/scene.h"

#include "base/file.h"

#include <string.h>
#include <strings.h>

#define FAR 1e6

#define SETTINGS_OF struct scene
const struct setting scene_settings[] = {
    NUMBER_SETTING("lux", lux, '-', 0, 1e6, "lux", "At the sensor, where the scene is white"),
    COLOR_SETTING("background", background, "Behind all layers"),
    NUMBER_SETTING("flicker_hz", flicker_hz, '-', 0, 1e6, "Hz",
                   "The light is lux x (1 + depth x cos(2 pi hz t))"),
    NUMBER_SETTING("flicker_depth", flicker_depth, '-', 0, 1, "", "See flicker_hz"),
    NUMBER_SETTING("led_lux", led_lux, 'A', 0, 1e6, "lux",
                   "What the chip's illumination LED adds at full brightness"),
    {0},
};
#undef SETTINGS_OF

#define SETTINGS_OF struct layer
const struct setting layer_settings[] = {
    CHOICE_SETTING("type", type, '-', "What the layer shows", "rect", "picture"),
    NUMBER_SETTING("x", x, '-', -FAR, FAR, "pixel widths", "Left edge at power-on"),
    NUMBER_SETTING("y", y, '-', -FAR, FAR, "pixel widths", "Top edge at power-on"),
    NUMBER_SETTING("width", width, '-', 0, FAR, "pixel widths", "The view is 300 wide"),
    NUMBER_SETTING("height", height, '-', 0, FAR, "pixel widths", "The view is 600 high"),
    NUMBER_SETTING("vx", vx, '-', -FAR, FAR, "pixel widths/s", "Speed to the right"),
    NUMBER_SETTING("vy", vy, '-', -FAR, FAR, "pixel widths/s", "Speed downwards"),
    SWITCH_SETTING("wrap", wrap, '-', "Come back in at the far side after leaving the view"),
    COLOR_SETTING("color", color, "A rect's colour, or a picture's tint"),
    PATH_SETTING("file", file, "A PNG, JPEG or PNM picture"),
    CHOICE_SETTING("fit", fit, '-', "How a picture meets the layer's box", "cover", "contain",
                   "stretch"),
    {0},
};
#undef SETTINGS_OF

void scene_init(struct scene *scene)
{
    scene->lux = 20;
    scene->led_lux = 100;
    scene->flicker_hz = 0;
    scene->flicker_depth = 0;
    scene->background = 0x000000;
    scene->layer_count = 0;
}

struct layer *scene_layer(struct scene *scene, const char *name, struct error *error)
{
    for (uint32_t i = 0; i < scene->layer_count; i++) {
        if (strcasecmp(scene->layers[i].name, name) == 0)
            return &scene->layers[i];
    }
    if (!name[0] || strlen(name) >= LAYER_NAME_BYTES) {
        error_set(error, "a layer needs a name of 1 to %d bytes", LAYER_NAME_BYTES - 1);
        return NULL;
    }
    if (scene->layer_count == SCENE_LAYER_LIMIT) {
        error_set(error, "more than the limit of %d layers", SCENE_LAYER_LIMIT);
        return NULL;
    }
    struct layer *layer = &scene->layers[scene->layer_count++];
    *layer = (struct layer){.width = SCENE_WIDTH, .height = SCENE_HEIGHT, .color = 0xFFFFFF};
    snprintf(layer->name, sizeof layer->name, "%s", name);
    return layer;
}

bool scene_show_file(struct scene *scene, const char *path, struct error *error)
{
    struct layer *layer = scene_layer(scene, "picture", error);
    if (!layer)
        return false;
    layer->type = LAYER_PICTURE;
    return file_resolve(NULL, path, layer->file, sizeof layer->file, error);
}
