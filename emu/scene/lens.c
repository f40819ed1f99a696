#include "scene/lens.h"

#include "base/vectorize.h"
#include "scene/point_spread.h"

#include <math.h>
#include <string.h>

#define HALF_WIDTH (SCENE_WIDTH / 2.0)
#define HALF_HEIGHT (SCENE_HEIGHT / 2.0)
#define CORNER_SQUARED (HALF_WIDTH * HALF_WIDTH + HALF_HEIGHT * HALF_HEIGHT)
#define MOST_DISTORTION 30
/* The rows that blur and that much distortion can reach. */
#define BAND_ROWS (2 * SPREAD_ROWS + 40)
#define PADDED_COLUMNS (LIT_COLUMNS + 2 * SPREAD_COLUMNS)

#define SETTINGS_OF struct lens_config
const struct setting lens_settings[] = {
    NUMBER_SETTING("f_number", f_number, '-', 0, 64, "",
                   "Gives diffraction, and the blur of defocus; 0 for neither"),
    NUMBER_SETTING("wavelength", wavelength_nm, '-', 300, 1100, "nm",
                   "For diffraction, in all three colours"),
    NUMBER_SETTING(
        "defocus", defocus_um, '-', -1e4, 1e4, "um",
        "From the plane of focus to the sensor; a point becomes a disc of this / f_number"),
    NUMBER_SETTING(
        "relative_illumination", relative_illumination, '-', 1, 100, "%",
        "The light in the corners, against the centre; it falls as a cosine to the fourth"),
    NUMBER_SETTING("distortion", distortion, '-', -MOST_DISTORTION, MOST_DISTORTION, "%",
                   "Of the image height in the corners; below 0 is barrel"),
    NUMBER_SETTING("veiling_glare", veiling_glare, '-', 0, 100, "%",
                   "The share of all light that is spread evenly"),
    NUMBER_SETTING("focal_length", focal_length_mm, '-', 0, 1e4, "mm",
                   "Only for a motion_file whose x and y are angles"),
    {0},
};
#undef SETTINGS_OF

/* For one row of the picture. Positions count pixels, from the centre of the first. */
struct row_map {
    float row[LIT_COLUMNS];    /* of the scene, at each of the scene's columns */
    float column[LIT_COLUMNS]; /* of the scene, at each of the picture's */
    float gain[LIT_COLUMNS];
    int32_t first_row;
    int32_t last_row;
};

struct lens {
    struct point_spread spread;
    bool distorts;
    float glare;
    struct row_map maps[LIT_ROWS];
    struct row_light band[BAND_ROWS]; /* scratch */
};

struct lens_config lens_config_default(void)
{
    return (struct lens_config){.wavelength_nm = 550, .relative_illumination = 100};
}

bool lens_is_fitted(const struct lens_config *config)
{
    return config->f_number > 0 || config->defocus_um != 0 || config->distortion != 0 ||
           config->relative_illumination < 100 || config->veiling_glare > 0;
}

double lens_zoom(const struct lens_config *config)
{
    return 1 + fmin(config->distortion, 0) / 100;
}

/* The point of the scene, over the point of the picture, both from the centre. Distortion grows
 * with the square of the image height. */
static double scale_at(const struct lens_config *config, double x, double y)
{
    return lens_zoom(config) / (1 + config->distortion / 100 * (x * x + y * y) / CORNER_SQUARED);
}

static void map_row(struct row_map *map, const struct lens_config *config, uint32_t lit_row)
{
    const double y = (lit_row + 0.5) * SCENE_ROW_HEIGHT - HALF_HEIGHT;
    const double tangent_squared = sqrt(100 / config->relative_illumination) - 1;
    map->first_row = LIT_ROWS;
    for (uint32_t i = 0; i < LIT_COLUMNS; i++) {
        const double x = i + 0.5 - HALF_WIDTH;
        const double secant_squared = 1 + tangent_squared * (x * x + y * y) / CORNER_SQUARED;
        map->gain[i] = (float)(1 / (secant_squared * secant_squared));
        map->column[i] =
            (float)fmin(fmax(x * scale_at(config, x, y) + HALF_WIDTH - 0.5, 0), LIT_COLUMNS - 1);

        double seen_at = x; /* where the picture shows the scene's column x */
        for (uint32_t round = 0; round < 6 && config->distortion != 0; round++)
            seen_at =
                fmin(fabs(x) / scale_at(config, seen_at, y), HALF_WIDTH + SPREAD_COLUMNS / 2.0);
        map->row[i] =
            (float)((y * scale_at(config, seen_at, y) + HALF_HEIGHT) / SCENE_ROW_HEIGHT - 0.5);
        const int32_t above = (int32_t)floorf(map->row[i]);
        const int32_t below = (int32_t)ceilf(map->row[i]);
        map->first_row = above < map->first_row ? above : map->first_row;
        map->last_row = below > map->last_row ? below : map->last_row;
    }
}

struct lens *lens_create(const struct lens_config *config, struct error *error)
{
    const double per_um = lens_zoom(config) / PIXEL_WIDTH_UM;
    const double disc =
        config->f_number > 0 ? fabs(config->defocus_um) / config->f_number * per_um : 0;
    const double diffraction = config->wavelength_nm * 1e-3 * config->f_number * per_um;
    if (config->defocus_um != 0 && config->f_number == 0) {
        error_set(error, "lens.defocus needs lens.f_number");
        return NULL;
    }
    if (point_spread_radius(disc, diffraction) >= SPREAD_COLUMNS - 2) {
        error_set(error,
                  "the lens blurs over a radius of %.0f pixel widths, and the limit is %d; lower "
                  "lens.defocus",
                  point_spread_radius(disc, diffraction), SPREAD_COLUMNS - 3);
        return NULL;
    }
    struct lens *lens = allocate(sizeof *lens, error);
    if (!lens)
        return NULL;
    point_spread_init(&lens->spread, disc, diffraction);
    lens->distorts = config->distortion != 0;
    lens->glare = (float)(config->veiling_glare / 100);
    for (uint32_t row = 0; row < LIT_ROWS; row++)
        map_row(&lens->maps[row], config, row);
    return lens;
}

/* Past its edges the view is mirrored, so blur neither loses light nor darkens a flat field. */
static uint32_t mirrored(int32_t index, int32_t count)
{
    return (uint32_t)(index < 0 ? -1 - index : index >= count ? 2 * count - 1 - index : index);
}

/* Adds the curve that lies `offset` rows from the map's. `band` starts at the map's first row. */
static inline void add_curve(const struct row_map *map, const struct row_light *band,
                             int32_t offset, uint32_t channel, const uint16_t *run_ends,
                             float *restrict sum)
{
    for (uint32_t first = 0; first < LIT_COLUMNS; first = *run_ends++) {
        const int32_t above = (int32_t)floorf(map->row[first]);
        const float *upper = band[above - map->first_row + offset].lux_s[channel];
        const float *lower =
            band[above + (above < map->last_row) - map->first_row + offset].lux_s[channel];
        for (uint32_t x = first; x < *run_ends; x++) {
            const float share = map->row[x] - (float)above;
            sum[x] += upper[x] * (1 - share) + lower[x] * share;
        }
    }
}

VECTOR_KERNEL static void blur(const struct point_spread *spread, const struct row_map *map,
                               const struct row_light *band, struct row_light *restrict light)
{
    uint16_t run_ends[LIT_COLUMNS]; /* of the columns that lie between the same two rows */
    uint32_t runs = 0;
    for (uint16_t x = 1; x <= LIT_COLUMNS; x++) {
        if (x == LIT_COLUMNS || floorf(map->row[x]) != floorf(map->row[x - 1]))
            run_ends[runs++] = x;
    }
    memset(light, 0, sizeof *light);
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
        float *restrict out = light->lux_s[channel];
        for (int32_t y = 0; y < (int32_t)spread->rows; y++) {
            float padded[PADDED_COLUMNS] = {0};
            float *pair = padded + SPREAD_COLUMNS;
            add_curve(map, band, y, channel, run_ends, pair);
            if (y > 0)
                add_curve(map, band, -y, channel, run_ends, pair);
            for (int32_t i = 0; i < (int32_t)spread->columns[y]; i++) {
                pair[-1 - i] = pair[i];
                pair[LIT_COLUMNS + i] = pair[LIT_COLUMNS - 1 - i];
            }
            for (int32_t i = 0; i < (int32_t)spread->columns[y]; i++) {
                const float weight = spread->weights[y][i] * (i ? 1 : 0.5F);
                for (int32_t x = 0; x < LIT_COLUMNS; x++)
                    out[x] += weight * (pair[x - i] + pair[x + i]);
            }
        }
    }
}

static void stretch(const struct row_map *map, struct row_light *light)
{
    const struct row_light before = *light;
    for (uint32_t x = 0; x < LIT_COLUMNS; x++) {
        const uint32_t left = (uint32_t)lesser(map->column[x], LIT_COLUMNS - 2);
        const float share = map->column[x] - (float)left;
        for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++)
            light->lux_s[channel][x] =
                before.lux_s[channel][left] * (1 - share) + before.lux_s[channel][left + 1] * share;
    }
}

void lens_image(struct lens *lens, uint32_t lit_row, const struct lens_source *source,
                struct row_light *light)
{
    const struct row_map *map = &lens->maps[lit_row];
    const int32_t reach = (int32_t)lens->spread.rows - 1;
    struct row_light *band = lens->band + reach;
    for (int32_t row = map->first_row - reach; row <= map->last_row + reach; row++)
        source->row(source->context, mirrored(row, LIT_ROWS), &band[row - map->first_row]);
    blur(&lens->spread, map, band, light);
    if (lens->distorts)
        stretch(map, light);
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
        const float veil = lens->glare * source->mean[channel];
        for (uint32_t x = 0; x < LIT_COLUMNS; x++)
            light->lux_s[channel][x] =
                (light->lux_s[channel][x] * (1 - lens->glare) + veil) * map->gain[x];
    }
}
