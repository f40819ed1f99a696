/* --frame-log: one line of JSON a frame. */
#include "session/attachments.h"

static json_t *registers_of(const struct frame *frame)
{
    struct fact facts[FACT_LIMIT] = {0};
    frame->machine->type->list_frame_registers(frame, facts);
    return facts_to_json(json_object(), facts);
}

static bool start(void *self, struct session *session, struct error *error)
{
    return output_open_stream(self, options_value(session->options, "frame-log"), error);
}

static bool log_frame(void *self, struct session *session, const struct frame *frame,
                      struct error *error)
{
    struct output *output = self;
    const struct machine *machine = session->machine;
    uint64_t min_ticks = 0;
    uint64_t max_ticks = 0;
    frame_exposure_range(frame, &min_ticks, &max_ticks);
    const bool is_known = frame->has_rows;
    json_t *line = json_pack(
        "{sI sf ss si si sf so? so? so?}", "frame", (json_int_t)session->frames, "time_s",
        machine_seconds(machine, frame->tick), "tap", machine->type->taps[frame->tap], "width",
        (int)frame->width, "height", (int)frame->height, "mean", frame_mean(frame),
        "exposure_us_min", is_known ? json_real(1e6 * machine_seconds(machine, min_ticks)) : NULL,
        "exposure_us_max", is_known ? json_real(1e6 * machine_seconds(machine, max_ticks)) : NULL,
        "registers", is_known ? registers_of(frame) : NULL);
    json_dumpf(line, output->stream, JSON_REAL_PRECISION(12));
    json_decref(line);
    fputc('\n', output->stream);
    return output_flush(output, error);
}

static bool finish(void *self, struct session *session, struct error *error)
{
    (void)session;
    return output_close(self, error);
}

static const struct option_spec options[] = {
    {"frame-log", "FILE", .help = "write a line of JSON for each frame, with its true exposure",
     .role = FILE_WRITTEN},
    {0},
};

const struct attachment frame_log_attachment = {.options = options,
                                                .size = sizeof(struct output),
                                                .start = start,
                                                .frame = log_frame,
                                                .finish = finish};
