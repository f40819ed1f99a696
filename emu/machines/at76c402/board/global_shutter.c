#include "machines/at76c402/board/global_shutter.h"

/* Where the history does not reach back far enough, the part that it covers stands for all. */
float board_mean_led(const struct at76 *at76, uint64_t from_tick, uint64_t to_tick)
{
    const struct led_history *led = &at76->world.board.led;
    double sum = 0;
    uint64_t end = to_tick;
    for (uint64_t i = 1; i <= ticks_min(led->changes, LED_HISTORY) && end > from_tick; i++) {
        const uint64_t at = (led->changes - i) % LED_HISTORY;
        const uint64_t start =
            led->ticks[at] > from_tick ? ticks_min(led->ticks[at], end) : from_tick;
        sum += (double)((float)led->levels[at] / 255) * (double)(end - start);
        end = start;
    }
    end = led->changes < LED_HISTORY ? from_tick : end;
    return end < to_tick ? (float)(sum / (double)(to_tick - end)) : 0;
}

int32_t frame_first_column(const struct frame *frame)
{
    const struct scan_window *window = &frame_records(frame)[frame->height / 2].window;
    if (!frame->has_rows || frame->layout == FRAME_YUY2 ||
        frame->height != scan_window_rows(window))
        return -1;
    const int32_t first = 3 * window->first_triplet;
    const int32_t end = 3 * (window->last_triplet + 1);
    if ((int32_t)frame->width == end - first)
        return first;
    const int32_t lit = (int32_t)at76_of(frame->machine)->chip.readout.die.first_lit_column;
    const int32_t first_lit = first > lit ? first : lit;
    const int32_t end_lit = end < lit + LIT_COLUMNS ? end : lit + LIT_COLUMNS;
    return (int32_t)frame->width == end_lit - first_lit ? first_lit : -1;
}

const struct frame *frame_as_pass(struct machine *machine, const struct frame *frame)
{
    return frame && frame_first_column(frame) < 0 ? machine_frame(machine, TAP_FIFO) : frame;
}

static void expose(void *context, uint32_t lit_row, uint64_t from_tick, uint64_t to_tick,
                   struct row_light *light)
{
    const struct at76 *at76 = context;
    renderer_expose(at76->machine->renderer, lit_row, machine_scene_s(at76->machine, from_tick),
                    machine_scene_s(at76->machine, to_tick),
                    board_mean_led(at76, from_tick, to_tick), light);
}

const struct frame *global_shutter_take(struct at76 *at76, const struct frame *pass)
{
    struct frame_store *store = &at76->frames[TAP_GLOBAL];
    const struct row_record *middle = &frame_records(pass)[pass->height / 2];
    const uint32_t first = (uint32_t)frame_first_column(pass);
    store->frame = *pass;
    store->frame.tap = TAP_GLOBAL;
    store->frame.rows = store->rows;
    store->frame.records = store->records;
    store->frame.samples = store->samples;
    store->frame.electrons = NULL;
    for (uint32_t y = 0; y < pass->height; y++) {
        struct row_sample sample;
        sample.record = frame_records(pass)[y];
        sample.record.sample_tick = middle->sample_tick;
        pixel_array_reset_row(&at76->global_pixels, sample.record.row, middle->reset_tick);
        readout_row(&at76->chip.readout, &at76->global_pixels, (struct light_source){at76, expose},
                    &sample);
        store->records[y] = sample.record;
        store->rows[y] = pass->rows[y];
        store->rows[y].reset_tick = middle->reset_tick;
        store->rows[y].sample_tick = middle->sample_tick;
        for (uint32_t x = 0; x < pass->width; x++)
            store->samples[(size_t)y * pass->width + x] =
                pass->max_value > 255 ? sample.codes[first + x] : sample.bytes[first + x];
    }
    return &store->frame;
}
