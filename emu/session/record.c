/* --record: keeps all that comes from outside. */
#include "session/attachments.h"
#include "session/journal.h"

/* A run that is killed can be replayed up to its last mark. */
#define MARK_INTERVAL_S 0.05

struct recorder {
    struct machine *machine;
    struct output file;
    uint64_t marked_tick;
    bool lacks_memory;
};

static void write_line(struct recorder *recorder, json_t *line)
{
    recorder->lacks_memory |= !line;
    if (line)
        json_dumpf(line, recorder->file.stream, JSON_COMPACT);
    fputc('\n', recorder->file.stream);
    json_decref(line);
}

static void write_input(void *self, const struct input *input)
{
    struct recorder *recorder = self;
    write_line(recorder, journal_input(recorder->machine, input));
}

static void write_mark(struct recorder *recorder)
{
    recorder->marked_tick = machine_now(recorder->machine);
    write_line(recorder, journal_mark(recorder->machine));
}

static bool start(void *self, struct session *session, struct error *error)
{
    struct recorder *recorder = self;
    struct machine *machine = recorder->machine = session->machine;
    if (!output_open_stream(&recorder->file, options_value(session->options, "record"), error))
        return false;
    write_line(recorder, journal_header(machine, session_has_memory_image(session)));
    machine->journal = write_input;
    machine->journal_context = recorder;
    return true;
}

static bool poll_recorder(void *self, struct session *session, struct error *error)
{
    struct recorder *recorder = self;
    const uint64_t interval = session->held ? 1 : machine_ticks(session->machine, MARK_INTERVAL_S);
    if (machine_now(session->machine) >= recorder->marked_tick + interval)
        write_mark(recorder);
    return output_flush(&recorder->file, error) && (!recorder->lacks_memory || FAIL_MEMORY(error));
}

static bool mark_frame(void *self, struct session *session, const struct frame *frame,
                       struct error *error)
{
    (void)frame;
    write_mark(self);
    return poll_recorder(self, session, error);
}

static bool finish(void *self, struct session *session, struct error *error)
{
    struct recorder *recorder = self;
    session->machine->journal = NULL;
    if (recorder->file.stream)
        write_line(recorder, journal_end(session->machine, session_stop_names[session->stop]));
    return output_close(&recorder->file, error);
}

static const struct option_spec options[] = {
    {"record", "FILE", .help = "keep all that comes from outside, for --replay",
     .role = FILE_WRITTEN},
    {0},
};

const struct attachment record_attachment = {.options = options,
                                             .size = sizeof(struct recorder),
                                             .start = start,
                                             .poll = poll_recorder,
                                             .frame = mark_frame,
                                             .finish = finish};
