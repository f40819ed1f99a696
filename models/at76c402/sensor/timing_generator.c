#include "at76c402/sensor/timing_generator.h"

#include "at76c402/sensor/geometry.h"

static uint32_t latch(struct timing_generator *tg, struct scan_window window)
{
    if (window.first_triplet > window.last_triplet || window.last_triplet >= SENSOR_TRIPLETS ||
        window.first_row > window.last_row || window.last_row >= SENSOR_ROWS) {
        timing_generator_stop(tg);
        return DIAG_WINDOW_RANGE;
    }
    tg->window = window;
    tg->scanning = true;
    tg->select_row = window.first_row;
    tg->reset_row = window.blade_row;
    tg->has_blade = tg->moving_blade && window.blade_row >= window.first_row &&
                    window.blade_row <= window.last_row;
    return tg->moving_blade && !tg->has_blade ? DIAG_BLADE_RANGE : DIAG_NONE;
}

uint32_t timing_generator_start(struct timing_generator *tg, struct scan_window window,
                                bool moving_blade)
{
    timing_generator_stop(tg);
    tg->moving_blade = moving_blade;
    return latch(tg, window);
}

void timing_generator_stop(struct timing_generator *tg)
{
    tg->scanning = false;
    tg->command_waiting = false;
    tg->phase = ROW_IDLE;
}

bool timing_generator_read_line(struct timing_generator *tg)
{
    if (!tg->scanning || tg->command_waiting)
        return false;
    tg->command_waiting = true;
    return true;
}

bool timing_generator_begin_batch(struct timing_generator *tg, uint8_t rows)
{
    if (!tg->command_waiting || tg->phase != ROW_IDLE)
        return false;
    tg->command_waiting = false;
    tg->rows_left_in_batch = rows;
    tg->phase = ROW_BLANKING;
    return true;
}

uint32_t timing_generator_step(struct timing_generator *tg, struct scan_window registers)
{
    if (tg->select_row == tg->window.last_row) {
        tg->phase = ROW_IDLE;
        if (tg->moving_blade)
            return latch(tg, registers);
        timing_generator_stop(tg);
        return DIAG_NONE;
    }
    tg->select_row++;
    if (tg->has_blade)
        tg->reset_row = tg->reset_row == tg->window.last_row ? tg->window.first_row
                                                             : (uint16_t)(tg->reset_row + 1);
    tg->phase = --tg->rows_left_in_batch > 0 ? ROW_BLANKING : ROW_IDLE;
    return DIAG_NONE;
}
