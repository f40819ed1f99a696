/* Frames in the library's public form, with each row's exposure and each pixel's charge. */
#include "at76c402/sensor/gain_offset.h"
#include "library/camera.h"

#include <stdlib.h>
#include <string.h>

struct lent_frame {
    struct at76emu_frame frame;
    struct at76emu_row rows[FRAME_MAX_ROWS];
    float electrons[SENSOR_ROWS * SENSOR_COLUMNS];
};

bool camera_tap(struct at76emu *camera, enum at76emu_tap tap, enum tap *inner)
{
    static const enum tap taps[] = {TAP_AUTO, TAP_USB, TAP_FIFO, TAP_ADC, TAP_PARALLEL};
    if ((size_t)tap >= COUNT_OF(taps))
        return FAIL(&camera->error, "%d is not a tap", (int)tap);
    *inner = taps[tap];
    return true;
}

void camera_log_charge(void *camera, const struct row_sample *sample)
{
    struct charge_log *log = &((struct at76emu *)camera)->charge;
    const struct scan_window *window = &sample->record.window;
    const size_t width = 3 * (size_t)scan_window_triplets(window);
    const size_t y = (size_t)sample->record.row - window->first_row;
    memcpy(log->passes[log->in_progress] + y * width, sample->electrons + 3 * window->first_triplet,
           width * sizeof(float));
    log->in_progress ^= sample->record.row == window->last_row;
}

static struct at76emu_row public_row(const struct row_record *record)
{
    struct at76emu_row row = {
        .exposure_s = ticks_to_seconds(record->sample_tick - record->reset_tick),
        .sampled_s = ticks_to_seconds(record->sample_tick),
        .sensor_row = record->row,
    };
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
        row.gain[channel] = dac_gain(&record->dacs, channel);
        row.offset_ua[channel] = dac_offset_ua(&record->dacs, channel);
    }
    return row;
}

static void lend(struct lent_frame *lent, const struct frame *frame, const struct charge_log *log)
{
    static const enum at76emu_layout layouts[] = {[FRAME_STRIPES] = AT76EMU_STRIPES,
                                                  [FRAME_MONO] = AT76EMU_MONO,
                                                  [FRAME_YUY2] = AT76EMU_YUY2};
    const bool has_charge = frame->tap == TAP_FIFO || frame->tap == TAP_ADC;
    if (has_charge)
        memcpy(lent->electrons, log->passes[!log->in_progress],
               sizeof(float) * frame->width * frame->height);
    for (uint32_t y = 0; frame->has_rows && y < frame->height; y++)
        lent->rows[y] = public_row(&frame->rows[y]);
    lent->frame = (struct at76emu_frame){.number = frame->number,
                                         .time_s = ticks_to_seconds(frame->tick),
                                         .width = frame->width,
                                         .height = frame->height,
                                         .max_value = frame->max_value,
                                         .layout = layouts[frame->layout],
                                         .samples = frame->samples,
                                         .rows = frame->has_rows ? lent->rows : NULL,
                                         .electrons = has_charge ? lent->electrons : NULL};
}

const struct at76emu_frame *at76emu_latest_frame(struct at76emu *camera, enum at76emu_tap tap)
{
    enum tap inner = TAP_AUTO;
    if (!camera_tap(camera, tap, &inner))
        return NULL;
    inner = machine_resolve_tap(camera->machine, inner);
    if (!camera->frames[inner])
        camera->frames[inner] = malloc(sizeof(struct lent_frame));
    const struct frame *frame = machine_frame(camera->machine, inner);
    if (!frame || !camera->frames[inner]) {
        error_set(&camera->error,
                  frame ? "out of memory at the %s tap" : "no frame at the %s tap yet",
                  tap_names[inner]);
        return NULL;
    }
    lend(camera->frames[inner], frame, &camera->charge);
    return &camera->frames[inner]->frame;
}
