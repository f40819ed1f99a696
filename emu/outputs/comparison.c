/* --compare: the scene, the chip's picture and a global shutter's, side by side. */
#include "machines/at76c402/view/panes.h"
#include "outputs/recording.h"
#include "session/attachments.h"

#include <stdlib.h>
#include <string.h>

#define SHOWN_PANES 3
#define GAP 10
#define SHEET_WIDTH (SHOWN_PANES * (PANE_WIDTH + GAP) - GAP)

struct comparison {
    struct recording recording;
    struct panes *panes;
    struct raster sheet;
};

static bool start(void **self, struct session *session, struct error *error)
{
    const char *pattern = options_value(session->options, "compare");
    if (!pattern)
        return true;
    struct comparison *comparison = *self = calloc(1, sizeof *comparison);
    if (!comparison)
        return FAIL_MEMORY(error);
    if (!recording_start(&comparison->recording, session, "compare", error))
        return false;
    if (comparison->recording.kind != RECORDING_VIDEO && !raster_can_save(pattern))
        return FAIL(error, "%s: unknown picture format; end the name in .ppm, .png or .y4m",
                    pattern);
    comparison->panes = panes_create(session->machine, error);
    return comparison->panes &&
           raster_allocate(&comparison->sheet, SHEET_WIDTH, PANE_HEIGHT, 3, error);
}

static bool save(struct comparison *comparison, const struct frame *frame, struct error *error)
{
    if (!panes_draw_frame(comparison->panes, frame, false, error))
        return false;
    const struct row_record *middle = panes_middle_row(comparison->panes);
    const uint64_t from = middle ? middle->reset_tick : frame->tick;
    const uint64_t to = middle ? middle->sample_tick : frame->tick;
    panes_draw_scene(comparison->panes, from + (to - from) / 2, from, to);
    for (size_t pane = 0; pane < SHOWN_PANES; pane++) {
        const uint16_t *samples = panes_get(comparison->panes, (enum pane)pane)->samples;
        for (size_t y = 0; y < PANE_HEIGHT; y++)
            memcpy(comparison->sheet.samples + 3 * (y * SHEET_WIDTH + pane * (PANE_WIDTH + GAP)),
                   samples + y * 3 * PANE_WIDTH, sizeof *samples * 3 * PANE_WIDTH);
    }
    return recording_add(&comparison->recording, &comparison->sheet, frame, 1, error);
}

static bool take_frame(void *self, struct session *session, const struct frame *frame,
                       struct error *error)
{
    struct comparison *comparison = self;
    (void)session;
    return comparison->recording.kind == RECORDING_LAST || save(comparison, frame, error);
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    struct comparison *comparison = self;
    (void)summary;
    const struct frame *last = recording_last_frame(&comparison->recording, session);
    const bool ok = (!last || save(comparison, last, error)) &&
                    recording_finish(&comparison->recording, session, error);
    panes_destroy(comparison->panes);
    raster_free(&comparison->sheet);
    free(comparison);
    return ok;
}

static const struct option_spec options[] = {
    {"compare", "PATTERN", "like --out: scene, chip and global shutter side by side"},
    {0},
};

const struct attachment comparison_attachment = {
    .options = options, .start = start, .frame = take_frame, .finish = finish};
