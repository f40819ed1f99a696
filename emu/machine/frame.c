#include "machine/frame.h"

double frame_mean(const struct frame *frame)
{
    uint64_t sum = 0;
    for (uint32_t y = 0; y < frame->height; y++) {
        for (uint32_t x = 0; x < frame->width; x++)
            sum += frame_value(frame, x, y);
    }
    return (double)sum / ((double)frame->width * frame->height);
}

void frame_exposure_range(const struct frame *frame, uint64_t *min_ticks, uint64_t *max_ticks)
{
    *min_ticks = frame->has_rows ? UINT64_MAX : 0;
    *max_ticks = 0;
    for (uint32_t y = 0; frame->has_rows && y < frame->height; y++) {
        const uint64_t ticks = frame->rows[y].sample_tick - frame->rows[y].reset_tick;
        *min_ticks = ticks < *min_ticks ? ticks : *min_ticks;
        *max_ticks = ticks > *max_ticks ? ticks : *max_ticks;
    }
}

bool frame_to_raster(const struct frame *frame, struct raster *raster, struct error *error)
{
    if (!raster_allocate(raster, frame->width, frame->height, 1, error))
        return false;
    raster->max_value = frame->max_value;
    for (uint32_t y = 0; y < frame->height; y++) {
        for (uint32_t x = 0; x < frame->width; x++)
            raster->samples[(size_t)y * frame->width + x] = frame_value(frame, x, y);
    }
    return true;
}
