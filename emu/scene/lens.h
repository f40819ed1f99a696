/* The lens: distortion, blur, vignetting and veiling glare.
 *
 *   rows of the scene --> bent into the rows about one of the picture --> blurred into that one
 *                     --> stretched along it --> plus the veil --> darkened towards the corners
 *
 * A row of the picture has its own exposure, so it asks for its neighbours in that same interval.
 */
#pragma once

#include "pixels/light.h"
#include "settings/setting.h"

#define SCENE_WIDTH 300
#define SCENE_HEIGHT 600
#define SCENE_ROW_HEIGHT 2
#define PIXEL_WIDTH_UM 6.0

/* The table in lens.c explains the fields. */
struct lens_config {
    double focal_length_mm;
    double f_number;
    double wavelength_nm;
    double defocus_um;
    double distortion;
    double relative_illumination;
    double veiling_glare;
};

extern const struct setting lens_settings[];

/* No lens at all. */
struct lens_config lens_config_default(void);
bool lens_is_fitted(const struct lens_config *config);

/* Barrel distortion shows more than the view. The scene has to be made this much smaller, about the
 * view's centre, for that to fit in. */
double lens_zoom(const struct lens_config *config);

struct lens;

/* Free it with free(). */
struct lens *lens_create(const struct lens_config *config, struct error *error);

struct lens_source {
    void *context;
    void (*row)(void *context, uint32_t lit_row, struct row_light *light);
    float mean[CHANNEL_COUNT]; /* over the view; needed only for glare */
};

void lens_image(struct lens *lens, uint32_t lit_row, const struct lens_source *source,
                struct row_light *light);
