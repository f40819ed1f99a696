#include "machines/at76c402/emva/bench.h"

#include "at76c402/sensor/gain_offset.h"
#include "base/folder.h"
#include "formats/raster.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FRAME_TIMEOUT_S 1000
#define TOP_CODE 1023

/* A defect is this many standard deviations above the median, and at least so many codes. */
#define DEFECT_SIGMAS 8
#define DEFECT_CODES 8
#define SIGMAS_IN_QUARTILE_RANGE 1.349

/* A lux is 1/683 W/m2 at 555 nm, where a photon has 3.579e-19 J; a pixel is 6 by 12 um. */
#define PHOTONS_PER_LUX_S (6e-6 * 12e-6 / 683 / 3.579e-19)

struct bench {
    struct at76emu *camera;
    struct bench_setting setting;
    const char *data_set;
    struct output descriptor;
    uint32_t images;
    bool is_defective[BENCH_SIDE][BENCH_SIDE];
    uint32_t sums[BENCH_SIDE][BENCH_SIDE];
    uint32_t squares[BENCH_SIDE][BENCH_SIDE];
};

/* The columns of one channel. */
struct stripes {
    uint32_t first;
    uint32_t step;
};

static bool check(const struct bench *bench, enum at76emu_status status, struct error *error)
{
    return status == AT76EMU_OK || FAIL(error, "%s", at76emu_error(bench->camera));
}

static bool start(struct bench *bench, const char *const *settings, struct error *error)
{
    char path[PATH_MAX];
    bench->camera = at76emu_create(settings, error->message, sizeof error->message);
    return bench->camera && check(bench, at76emu_load(bench->camera, "characterize"), error) &&
           check(bench, at76emu_run_to_symbol(bench->camera, "main", FRAME_TIMEOUT_S), error) &&
           (!bench->data_set ||
            (folder_prepare(path, bench->data_set, "EMVA1288descriptor.txt", error) &&
             output_open_replacing(&bench->descriptor, path, error)));
}

struct bench *bench_open(const char *const *settings, const char *data_set, struct error *error)
{
    struct bench *bench = allocate(sizeof *bench, error);
    if (!bench)
        return NULL;
    bench->data_set = data_set;
    if (start(bench, settings, error))
        return bench;
    bench_close(bench, false, error);
    return NULL;
}

bool bench_close(struct bench *bench, bool keep, struct error *error)
{
    if (!keep && bench->descriptor.stream)
        output_abandon(&bench->descriptor);
    const bool ok = keep && output_close(&bench->descriptor, error);
    at76emu_destroy(bench->camera);
    free(bench);
    return ok;
}

static bool next_frame(struct bench *bench, struct error *error)
{
    return check(bench, at76emu_run_to_frame(bench->camera, AT76EMU_TAP_ADC, FRAME_TIMEOUT_S),
                 error);
}

/* Rows that began under the old light spoil one frame. A blade is latched a frame after the
 * firmware has taken it, so that spoils two. */
static bool change_to(struct bench *bench, struct bench_setting setting, struct error *error)
{
    const bool moves_blade = setting.blade_rows != bench->setting.blade_rows;
    struct at76emu *camera = bench->camera;
    char lux[48];
    snprintf(lux, sizeof lux, "scene.lux=%.17g", setting.lux);
    bench->setting = setting;
    return check(bench, at76emu_change_scene(camera, (const char *[]){"scene=flat", lux, NULL}),
                 error) &&
           check(bench, at76emu_write(camera, "blade_rows", setting.blade_rows), error) &&
           check(bench, at76emu_write(camera, "row_pause_10us", setting.row_pause_10us), error) &&
           check(bench, at76emu_write(camera, "master_gain", setting.master_gain), error) &&
           check(bench, at76emu_write(camera, "offset_code", setting.offset_code), error) &&
           next_frame(bench, error) && (!moves_blade || next_frame(bench, error));
}

static struct stripes stripes_of(const struct at76emu_frame *frame)
{
    return frame->layout == AT76EMU_STRIPES ? (struct stripes){1, 3} : (struct stripes){0, 1};
}

/* The package pairs sets by their exposures as printed, so those are whole nanoseconds. */
static void record_set(struct bench *bench, const struct shot *shot, uint32_t width)
{
    FILE *stream = bench->descriptor.stream;
    if (bench->images == 0)
        fprintf(stream, "v 4.0\nn 10 %u %d\n", width, BENCH_SIDE);
    if (shot->lux > 0)
        fprintf(stream, "b %.0f %.3f\n", shot->exposure_s * 1e9,
                shot->lux * shot->exposure_s * PHOTONS_PER_LUX_S);
    else
        fprintf(stream, "d %.0f\n", shot->exposure_s * 1e9);
}

static bool record_image(struct bench *bench, const struct at76emu_frame *frame,
                         struct error *error)
{
    const struct stripes stripes = stripes_of(frame);
    struct raster raster;
    if (!raster_allocate(&raster, BENCH_SIDE / stripes.step, BENCH_SIDE, 1, error))
        return false;
    raster.max_value = TOP_CODE;
    for (uint32_t i = 0; i < raster.width * raster.height; i++)
        raster.samples[i] = frame->samples[stripes.first + i * stripes.step];
    char name[32];
    char path[PATH_MAX];
    snprintf(name, sizeof name, "images/%03u.png", bench->images++);
    fprintf(bench->descriptor.stream, "i %s\n", name);
    const bool ok =
        folder_prepare(path, bench->data_set, name, error) && raster_save(&raster, path, error);
    raster_free(&raster);
    return ok;
}

static void accumulate(struct bench *bench, const struct at76emu_frame *frame, struct shot *shot)
{
    const struct stripes stripes = stripes_of(frame);
    for (uint32_t y = 0; y < BENCH_SIDE; y++) {
        const uint16_t *codes = frame->samples + y * BENCH_SIDE;
        for (uint32_t x = 0; x < BENCH_SIDE; x++) {
            bench->sums[y][x] += codes[x];
            bench->squares[y][x] += (uint32_t)codes[x] * codes[x];
        }
        for (uint32_t x = stripes.first; x < BENCH_SIDE; x += stripes.step) {
            shot->floor_share += codes[x] == 0 && !bench->is_defective[y][x];
            shot->ceiling_share += codes[x] == TOP_CODE && !bench->is_defective[y][x];
        }
    }
}

/* For two frames the temporal variance is the usual half mean square of their difference. */
static void summarise(const struct bench *bench, struct stripes stripes, double frames,
                      struct shot *shot)
{
    double mean_squares = 0;
    uint32_t sound_rows[BENCH_SIDE] = {0};
    for (uint32_t i = 0; i < BENCH_SIDE * BENCH_SIDE; i++)
        sound_rows[i % BENCH_SIDE] += !bench->is_defective[i / BENCH_SIDE][i % BENCH_SIDE];
    for (uint32_t y = 0; y < BENCH_SIDE; y++) {
        for (uint32_t x = 0; x < BENCH_SIDE; x++)
            shot->column_means[x] +=
                bench->is_defective[y][x] ? 0 : bench->sums[y][x] / (frames * sound_rows[x]);
        for (uint32_t x = stripes.first; x < BENCH_SIDE; x += stripes.step) {
            if (bench->is_defective[y][x])
                continue;
            const double mean = bench->sums[y][x] / frames;
            shot->pixels++;
            shot->mean += mean;
            shot->temporal_variance += (bench->squares[y][x] - frames * mean * mean) / (frames - 1);
            mean_squares += mean * mean;
        }
    }
    shot->mean /= shot->pixels;
    shot->temporal_variance /= shot->pixels;
    shot->spatial_variance =
        mean_squares / shot->pixels - shot->mean * shot->mean - shot->temporal_variance / frames;
    shot->floor_share /= shot->pixels * frames;
    shot->ceiling_share /= shot->pixels * frames;
}

bool bench_shoot(struct bench *bench, struct bench_setting setting, uint32_t frames,
                 bool is_recorded, struct shot *shot, struct error *error)
{
    if (!change_to(bench, setting, error))
        return false;
    memset(bench->sums, 0, sizeof bench->sums);
    memset(bench->squares, 0, sizeof bench->squares);
    *shot = (struct shot){.lux = setting.lux};
    is_recorded &= bench->data_set != NULL;
    struct stripes stripes = {0, 1};
    for (uint32_t i = 0; i < frames; i++) {
        if (!next_frame(bench, error))
            return false;
        const struct at76emu_frame *frame = at76emu_latest_frame(bench->camera, AT76EMU_TAP_ADC);
        if (!frame)
            return check(bench, AT76EMU_ERROR, error);
        stripes = stripes_of(frame);
        for (uint32_t y = 0; i == 0 && y < BENCH_SIDE; y++)
            shot->exposure_s += frame->rows[y].exposure_s / BENCH_SIDE;
        if (is_recorded && i == 0)
            record_set(bench, shot, BENCH_SIDE / stripes.step);
        if (is_recorded && !record_image(bench, frame, error))
            return false;
        accumulate(bench, frame, shot);
    }
    summarise(bench, stripes, frames, shot);
    return true;
}

static uint32_t quantile(const struct at76emu_frame *frame, double share)
{
    uint32_t counts[TOP_CODE + 1] = {0};
    for (uint32_t i = 0; i < BENCH_SIDE * BENCH_SIDE; i++)
        counts[frame->samples[i]]++;
    uint32_t code = 0;
    for (uint32_t below = counts[0]; below < share * BENCH_SIDE * BENCH_SIDE;)
        below += counts[++code];
    return code;
}

/* In the longest dark exposure that leaves the sound pixels near the bottom of the range. */
bool bench_find_defects(struct bench *bench, uint32_t *count, struct error *error)
{
    const struct bench_setting before = bench->setting;
    const struct at76emu_frame *frame = NULL;
    if (!check(bench, at76emu_save(bench->camera, ""), error))
        return false;
    for (uint16_t rows = LONGEST_BLADE_ROWS;
         rows > 0 && (!frame || quantile(frame, 0.5) > TOP_CODE / 4); rows /= 2) {
        if (!change_to(
                bench,
                (struct bench_setting){.blade_rows = rows, .offset_code = DAC_OFFSET_NONE - 1},
                error) ||
            !next_frame(bench, error))
            return false;
        frame = at76emu_latest_frame(bench->camera, AT76EMU_TAP_ADC);
        if (!frame)
            return check(bench, AT76EMU_ERROR, error);
    }
    const double sigma =
        (quantile(frame, 0.75) - quantile(frame, 0.25) + 1) / SIGMAS_IN_QUARTILE_RANGE;
    const double limit = quantile(frame, 0.5) + fmax(DEFECT_SIGMAS * sigma, DEFECT_CODES);
    *count = 0;
    for (uint32_t i = 0; i < BENCH_SIDE * BENCH_SIDE; i++)
        *count += bench->is_defective[i / BENCH_SIDE][i % BENCH_SIDE] = frame->samples[i] > limit;
    bench->setting = before;
    return check(bench, at76emu_restore(bench->camera, ""), error);
}

void bench_comment(struct bench *bench, const char *text)
{
    if (bench->descriptor.stream)
        fprintf(bench->descriptor.stream, "# %s\n", text);
}
