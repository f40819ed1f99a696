/* Taps: frames are kept where they arrive, and only made into a struct frame when asked for. */
#include "machines/at76c402/board/system_parts.h"

#include <string.h>

enum tap machine_resolve_tap(const struct machine *machine, enum tap tap)
{
    if (tap != TAP_AUTO)
        return tap;
    return machine->world.usb.plugged && !machine->usb_client ? TAP_USB : TAP_FIFO;
}

static void count_frame(struct machine *machine, enum tap tap)
{
    machine->world.taps.frames[tap]++;
    machine->world.taps.frame_ticks[tap] = machine_now(machine);
    if (tap == machine_resolve_tap(machine, machine->tap)) {
        machine->frame_arrived = true;
        chip_request_stop(&machine->chip);
    }
}

void taps_take_row(struct machine *machine, const struct row_sample *sample)
{
    struct tap_state *taps = &machine->world.taps;
    const struct row_record *record = &sample->record;
    struct sensor_pass *pass = &taps->passes[taps->frames[TAP_FIFO] & 1];
    const size_t width = 3 * (size_t)scan_window_triplets(&record->window);
    const size_t first = 3 * (size_t)record->window.first_triplet;
    const size_t y = (size_t)record->row - record->window.first_row;
    taps->history[record->sample % ROW_HISTORY] = *record;
    pass->rows[y] = *record;
    memcpy(pass->codes + y * width, sample->codes + first, width * sizeof pass->codes[0]);
    memcpy(pass->bytes + y * width, sample->bytes + first, width);
    if (record->row == record->window.last_row) {
        count_frame(machine, TAP_FIFO);
        count_frame(machine, TAP_ADC);
    }
}

static const struct row_record *recall(const struct tap_state *taps, uint64_t sample)
{
    const struct row_record *record = &taps->history[sample % ROW_HISTORY];
    return record->sample == sample && record->sample_tick > 0 ? record : NULL;
}

static void trace_rows(struct tap_state *taps, const uint64_t *origins, uint32_t height)
{
    /* A frame as high as the window is that pass, row for row, however narrow it is. */
    const struct row_record *middle = recall(taps, origins[height / 2]);
    const bool is_whole_pass = middle && scan_window_rows(&middle->window) == height;
    taps->host_has_rows = true;
    for (uint32_t y = 0; y < height && taps->host_has_rows; y++) {
        const struct row_record *record =
            recall(taps, is_whole_pass ? middle->sample + middle->window.first_row - middle->row + y
                                       : origins[y]);
        taps->host_has_rows = record != NULL;
        if (record)
            taps->host_rows[y] = *record;
    }
}

void taps_take_host_frame(struct machine *machine)
{
    struct world_state *world = &machine->world;
    if (machine->chip.config.mode == MODE_PARALLEL) {
        trace_rows(&world->taps, parallel_host_latest(&world->parallel)->row_origins,
                   machine->settings->host.height);
        count_frame(machine, TAP_PARALLEL);
    } else {
        const struct uvc_frame *received = uvc_stream_latest(&world->usb.camera.stream);
        trace_rows(&world->taps, received->row_origins, received->format.height);
        count_frame(machine, TAP_USB);
    }
}

static void widen(uint16_t *restrict samples, const uint8_t *restrict bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        samples[i] = bytes[i];
}

static void fill_from_pass(struct frame *frame, const struct sensor_pass *pass)
{
    frame->width = 3 * scan_window_triplets(&pass->rows[0].window);
    frame->height = scan_window_rows(&pass->rows[0].window);
    frame->max_value = frame->tap == TAP_ADC ? ADC_CODES - 1 : 255;
    frame->has_rows = true;
    memcpy(frame->rows, pass->rows, frame->height * sizeof frame->rows[0]);
    const size_t count = (size_t)frame->width * frame->height;
    if (frame->tap == TAP_ADC)
        memcpy(frame->samples, pass->codes, count * sizeof frame->samples[0]);
    else
        widen(frame->samples, pass->bytes, count);
}

static void fill_from_host(struct frame *frame, const struct machine *machine)
{
    const struct world_state *world = &machine->world;
    if (frame->tap == TAP_USB) {
        const struct uvc_frame *received = uvc_stream_latest(&world->usb.camera.stream);
        frame->width = received->format.width;
        frame->height = received->format.height;
        frame->max_value = 255;
        frame->layout = received->format.is_yuy2 ? FRAME_YUY2 : frame->layout;
        widen(frame->samples, received->bytes,
              (size_t)uvc_row_bytes(&received->format) * frame->height);
    } else {
        const struct host_config *config = &machine->settings->host;
        frame->width = config->width;
        frame->height = config->height;
        frame->max_value = config->ten_bits ? ADC_CODES - 1 : 255;
        memcpy(frame->samples, parallel_host_latest(&world->parallel)->samples,
               sizeof frame->samples[0] * frame->width * frame->height);
    }
    frame->has_rows = world->taps.host_has_rows;
    memcpy(frame->rows, world->taps.host_rows, frame->height * sizeof frame->rows[0]);
}

const struct frame *machine_frame(struct machine *machine, enum tap tap)
{
    const struct tap_state *taps = &machine->world.taps;
    tap = machine_resolve_tap(machine, tap);
    if (taps->frames[tap] == 0)
        return NULL;
    struct frame *frame = machine->frames[tap];
    frame->tap = tap;
    frame->number = taps->frames[tap] - 1;
    frame->tick = taps->frame_ticks[tap];
    frame->layout = machine->chip.config.sensor.part == PART_COLOR ? FRAME_STRIPES : FRAME_MONO;
    if (tap == TAP_FIFO || tap == TAP_ADC)
        fill_from_pass(frame, &taps->passes[frame->number & 1]);
    else
        fill_from_host(frame, machine);
    return frame;
}
