#include "scene/footage.h"

#include "formats/name_pattern.h"
#include "formats/y4m.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#define DEFAULT_FPS 25
#define MOST_FRAMES_IN_SPAN 8
#define KEPT_FRAMES 14
#define SEQUENCE_BYTES_LIMIT (1024 * MIB)

struct kept_frame {
    struct picture picture; /* without pixels if the slot is free */
    size_t number;
    uint64_t last_use;
    double texels_per_u;
    double texels_per_v;
};

struct footage {
    double width;
    double height;
    enum picture_fit fit;
    bool may_shrink;
    double fps;
    size_t frame_count;
    struct y4m_reader *video;
    struct bytes *files; /* a sequence, as it is on disk */
    struct kept_frame kept[KEPT_FRAMES];
    const struct kept_frame *shown;
    uint64_t uses;
};

static float overlap(double from, double to, uint32_t texel)
{
    return (float)((to < texel + 1 ? to : texel + 1) - (from > texel ? from : texel));
}

static double within(double value, double low, double high)
{
    return value < low ? low : value > high ? high : value;
}

/* `scale` times the integral over a box, in texels. A float could not place the edges of a box that
 * is a small part of a texel, thousands of texels in. */
static struct rgba integrate(const struct picture *picture, double left, double right, double top,
                             double bottom, float scale)
{
    left = within(left, 0, picture->width);
    right = within(right, 0, picture->width);
    top = within(top, 0, picture->height);
    bottom = within(bottom, 0, picture->height);
    struct rgba sum = {0};
    for (uint32_t y = (uint32_t)top; y < bottom; y++) {
        const struct rgba *row = picture->pixels + (size_t)y * picture->width;
        const float height = overlap(top, bottom, y) * scale;
        for (uint32_t x = (uint32_t)left; x < right; x++) {
            const float weight = overlap(left, right, x) * height;
            for (uint32_t i = 0; i < 4; i++)
                sum.value[i] += row[x].value[i] * weight;
        }
    }
    return sum;
}

/* Averages down to about one texel a pixel width, where that saves much. */
static bool shrink(struct kept_frame *frame, struct error *error)
{
    const struct picture *from = &frame->picture;
    if (frame->texels_per_u < 2 && frame->texels_per_v < 2)
        return true;
    struct picture to = {(uint32_t)ceil(from->width / fmax(frame->texels_per_u, 1)),
                         (uint32_t)ceil(from->height / fmax(frame->texels_per_v, 1)), NULL};
    to.pixels = malloc(sizeof *to.pixels * to.width * to.height);
    if (!to.pixels)
        return FAIL_MEMORY(error);
    const double across = (double)from->width / to.width;
    const double down = (double)from->height / to.height;
    for (uint32_t y = 0; y < to.height; y++) {
        for (uint32_t x = 0; x < to.width; x++)
            to.pixels[(size_t)y * to.width + x] =
                integrate(from, x * across, (x + 1) * across, y * down, (y + 1) * down,
                          (float)(1 / (across * down)));
    }
    picture_free(&frame->picture);
    frame->picture = to;
    frame->texels_per_u /= across;
    frame->texels_per_v /= down;
    return true;
}

static bool decode(const struct footage *footage, size_t number, struct kept_frame *frame,
                   struct error *error)
{
    picture_free(&frame->picture);
    frame->number = number;
    if (footage->video ? !y4m_read_frame(footage->video, number, &frame->picture, error)
                       : !picture_parse(&frame->picture, footage->files[number].data,
                                        footage->files[number].size, error))
        return false;
    double across = frame->picture.width / footage->width;
    double down = frame->picture.height / footage->height;
    if (footage->fit != FIT_STRETCH)
        across = down = footage->fit == FIT_COVER ? fmin(across, down) : fmax(across, down);
    frame->texels_per_u = across;
    frame->texels_per_v = down;
    return !footage->may_shrink || shrink(frame, error);
}

static bool add_file(struct footage *footage, const char *name, struct error *error)
{
    struct bytes *files = realloc(footage->files, (footage->frame_count + 1) * sizeof *files);
    if (!files)
        return FAIL_MEMORY(error);
    footage->files = files;
    if (!file_read(name, PICTURE_FILE_LIMIT, &files[footage->frame_count], error))
        return false;
    return decode(footage, footage->frame_count++, footage->kept, error) ||
           FAIL_IN(error, "%s", name);
}

/* Numbers start at 0 or 1, and end at the first gap. */
static bool open_sequence(struct footage *footage, const char *pattern, struct error *error)
{
    size_t bytes = 0;
    for (uint64_t number = 0;; number++) {
        char name[PATH_MAX];
        bool is_numbered = false;
        if (!name_pattern_expand(pattern, number, name, &is_numbered, error))
            return false;
        if (access(name, F_OK) != 0) {
            if (number == 0)
                continue;
            return footage->frame_count > 0 ||
                   FAIL(error, "%s: there is no picture with the number 0 or 1", pattern);
        }
        if (!add_file(footage, name, error))
            return false;
        bytes += footage->files[footage->frame_count - 1].size;
        if (bytes > SEQUENCE_BYTES_LIMIT)
            return FAIL(error, "%s: more than %zu MiB of pictures; make a Y4M video of them",
                        pattern, SEQUENCE_BYTES_LIMIT / MIB);
    }
}

static bool open_source(struct footage *footage, const struct layer *layer, struct error *error)
{
    if (!layer->file[0])
        return FAIL(error, "[layer %s] is a %s, but names no file", layer->name,
                    layer->type == LAYER_PICTURE ? "picture" : "video");
    if (layer->type == LAYER_PICTURE)
        return add_file(footage, layer->file, error);
    char name[PATH_MAX];
    bool is_numbered = false;
    if (access(layer->file, F_OK) != 0 &&
        name_pattern_expand(layer->file, 0, name, &is_numbered, error) && is_numbered) {
        footage->fps = layer->fps > 0 ? layer->fps : DEFAULT_FPS;
        return open_sequence(footage, layer->file, error);
    }
    footage->video = y4m_open(layer->file, error);
    if (!footage->video)
        return false;
    footage->frame_count = y4m_frame_count(footage->video);
    footage->fps = layer->fps > 0 ? layer->fps : y4m_fps(footage->video);
    return decode(footage, 0, footage->kept, error) || FAIL_IN(error, "%s", layer->file);
}

struct footage *footage_open(const struct layer *layer, bool is_still, struct error *error)
{
    struct footage *footage = allocate(sizeof *footage, error);
    if (!footage)
        return NULL;
    footage->width = fmax(layer->width, 1e-3);
    footage->height = fmax(layer->height, 1e-3);
    footage->fit = layer->fit;
    footage->may_shrink = !is_still;
    footage->shown = footage->kept;
    if (open_source(footage, layer, error))
        return footage;
    footage_close(footage);
    return NULL;
}

void footage_close(struct footage *footage)
{
    if (!footage)
        return;
    for (size_t i = 0; footage->files && i < footage->frame_count; i++)
        free(footage->files[i].data);
    for (uint32_t i = 0; i < KEPT_FRAMES; i++)
        picture_free(&footage->kept[i].picture);
    y4m_close(footage->video);
    free(footage->files);
    free(footage);
}

static double stride_of(const struct footage *footage, double span_s)
{
    double stride = 1;
    while (span_s * footage->fps > MOST_FRAMES_IN_SPAN * stride)
        stride *= 2;
    return stride;
}

double footage_hold_s(const struct footage *footage, double span_s)
{
    return footage->fps > 0 ? stride_of(footage, span_s) / footage->fps : HUGE_VAL;
}

void footage_seek(struct footage *footage, double t, double span_s)
{
    const double stride = stride_of(footage, span_s);
    const double count = (double)footage->frame_count;
    const double looped = fmod(stride * floor(t * footage->fps / stride), count);
    const size_t number = (size_t)(looped < 0 ? looped + count : looped);
    struct kept_frame *slot = footage->kept;
    for (struct kept_frame *frame = footage->kept; frame < footage->kept + KEPT_FRAMES; frame++) {
        if (frame->picture.pixels && frame->number == number) {
            slot = frame;
            break;
        }
        slot = frame->last_use < slot->last_use ? frame : slot;
    }
    /* Every frame was checked on opening. One that can no longer be read is transparent. */
    struct error ignored;
    if (!slot->picture.pixels || slot->number != number)
        decode(footage, number, slot, &ignored);
    slot->last_use = ++footage->uses;
    footage->shown = slot;
}

struct rgba footage_mean(const struct footage *footage, float u, float v, float half_u,
                         float half_v)
{
    const struct kept_frame *frame = footage->shown;
    const double edge_u = footage->width / 2;
    const double edge_v = footage->height / 2;
    const double centre_x = frame->picture.width / 2.0;
    const double centre_y = frame->picture.height / 2.0;
    return integrate(
        &frame->picture,
        centre_x + within((double)(u - half_u), -edge_u, edge_u) * frame->texels_per_u,
        centre_x + within((double)(u + half_u), -edge_u, edge_u) * frame->texels_per_u,
        centre_y + within((double)(v - half_v), -edge_v, edge_v) * frame->texels_per_v,
        centre_y + within((double)(v + half_v), -edge_v, edge_v) * frame->texels_per_v,
        1 / (4 * half_u * half_v * (float)(frame->texels_per_u * frame->texels_per_v)));
}
