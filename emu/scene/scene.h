/* A scene: what is in front of the lens, as plain data.
 *
 * Lengths are in pixel widths from the top left of the lit area, which is 300 wide and 600 high.
 * Positions are those at power-on, and speeds are per second.
 */
#pragma once

#include "settings/setting.h"

#define SCENE_WIDTH 300
#define SCENE_HEIGHT 600
#define SCENE_LAYER_LIMIT 256
#define LAYER_NAME_BYTES 40

enum layer_type { LAYER_RECT, LAYER_PICTURE };
enum picture_fit { FIT_COVER, FIT_CONTAIN, FIT_STRETCH };

struct layer {
    char name[LAYER_NAME_BYTES];
    enum layer_type type;
    double x;
    double y;
    double width;
    double height;
    double vx;
    double vy;
    bool wrap;
    uint32_t color;
    enum picture_fit fit;
    char file[SETTING_PATH_BYTES];
};

struct scene {
    double lux;
    double led_lux;
    double flicker_hz;
    double flicker_depth;
    uint32_t background;
    uint32_t layer_count;
    struct layer layers[SCENE_LAYER_LIMIT]; /* painted in order */
};

extern const struct setting scene_settings[];
extern const struct setting layer_settings[];

/* The default light on a black background, with no layers. */
void scene_init(struct scene *scene);

/* The layer of that name, added on top if it is new. NULL on error. */
struct layer *scene_layer(struct scene *scene, const char *name, struct error *error);

/* Adds a layer that fills the view with a picture. */
bool scene_show_file(struct scene *scene, const char *path, struct error *error);
