/* --frame-log: one line of JSON a frame. */
#include "session/attachments.h"

#include <stdlib.h>

/* As they were when the frame's first row was sampled. */
static json_t *registers_of(const struct row_record *row)
{
    const struct gain_offset_codes *dacs = &row->dacs;
    return json_pack("{si si si si si si si si si si si si si si si si}", "START_COL",
                     row->window.first_triplet, "END_COL", row->window.last_triplet,
                     "SEL_START_ROW", row->window.first_row, "END_ROW", row->window.last_row,
                     "RST_START_ROW", row->window.blade_row, "LINE_RD_MUL", row->line_multiplier,
                     "IMAGE_CAPTURE_MODE", row->capture_mode, "ANA_CTL", row->analog_control,
                     "LED_INT", row->led_intensity, "GAIN_MSTR", dacs->master, "GAINR",
                     dacs->gain[0], "GAING", dacs->gain[1], "GAINB", dacs->gain[2], "OFFR",
                     dacs->offset[0], "OFFG", dacs->offset[1], "OFFB", dacs->offset[2]);
}

static bool start(void **self, struct session *session, struct error *error)
{
    const char *path = options_value(session->options, "frame-log");
    if (!path)
        return true;
    *self = calloc(1, sizeof(struct output));
    return *self ? output_open_stream(*self, path, error) : FAIL_MEMORY(error);
}

static bool log_frame(void *self, struct session *session, const struct frame *frame,
                      struct error *error)
{
    struct output *output = self;
    uint64_t min_ticks = 0;
    uint64_t max_ticks = 0;
    frame_exposure_range(frame, &min_ticks, &max_ticks);
    const bool is_known = frame->has_rows;
    json_t *line =
        json_pack("{sI sf ss si si sf so? so? so?}", "frame", (json_int_t)session->frames, "time_s",
                  ticks_to_seconds(frame->tick), "tap", tap_names[frame->tap], "width",
                  (int)frame->width, "height", (int)frame->height, "mean", frame_mean(frame),
                  "exposure_us_min", is_known ? json_real(ticks_to_us(min_ticks)) : NULL,
                  "exposure_us_max", is_known ? json_real(ticks_to_us(max_ticks)) : NULL,
                  "registers", is_known ? registers_of(&frame->rows[0]) : NULL);
    json_dumpf(line, output->stream, JSON_REAL_PRECISION(12));
    json_decref(line);
    fputc('\n', output->stream);
    return output_flush(output, error);
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    (void)session;
    (void)summary;
    const bool ok = output_close(self, error);
    free(self);
    return ok;
}

static const struct option_spec options[] = {
    {"frame-log", "FILE", "write a line of JSON for each frame, with its true exposure"},
    {0},
};

const struct attachment frame_log_attachment = {
    .options = options, .start = start, .frame = log_frame, .finish = finish};
