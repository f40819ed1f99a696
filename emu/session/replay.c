/* --replay: repeats a recorded run. The session has taken its settings and firmware from it. */
#include "base/text.h"
#include "session/attachments.h"
#include "session/journal.h"

#include <string.h>

static bool check_firmware(const struct session *session, struct error *error)
{
    const struct machine *machine = session->machine;
    const struct bytes *file = &session->journal->firmware;
    struct firmware *recorded =
        file->size ? firmware_parse(machine->type->firmware, file->data, file->size, error) : NULL;
    const bool is_same =
        recorded && machine->firmware
            ? memcmp(recorded->program, machine->firmware->program, sizeof recorded->program) == 0
            : !file->size && !machine->firmware;
    firmware_free(recorded);
    return is_same || FAIL(error,
                           "it was recorded with other firmware than %s; leave that out to run the "
                           "recorded one",
                           session->firmware_name);
}

static bool restore_memory(struct machine *machine, const struct bytes *memory, struct error *error)
{
    if (memory->size == 0)
        return true;
    if (!machine_require(machine->type, MACHINE_MEMORY_SOCKET, "its memory image", error))
        return false;
    const struct memory_image image = machine->type->parts.memory_socket(machine).image;
    if (image.size != memory->size)
        return FAIL(error, "its memory image does not fit the board");
    memcpy(image.bytes, memory->data, image.size);
    return true;
}

static bool start(void *self, struct session *session, struct error *error)
{
    const struct journal *journal = session->journal;
    const char *path = options_value(session->options, "replay");
    struct replay *replay = self;
    *replay = (struct replay){.inputs = journal->inputs, .count = journal->count};
    if (!options_value(session->options, "tap"))
        session->machine->tap = journal->tap;
    /* Firmware that ended the run is to do so again, which may take its last instruction's time. */
    const bool ends_itself = strcmp(journal->stop, session_stop_names[SESSION_EXIT]) == 0 ||
                             strcmp(journal->stop, session_stop_names[SESSION_FAULT]) == 0;
    session->tick_limit = ticks_min(session->tick_limit, journal->end_tick + ends_itself);
    if (!(journal_check_settings(journal, session->machine->settings, error) &&
          check_firmware(session, error) &&
          restore_memory(session->machine, &journal->memory, error) &&
          machine_start_replay(session->machine, replay, journal->has_usb_client, error)))
        return FAIL_IN(error, "%s", path);
    if (!journal->stop[0])
        fprintf(stderr, "at76emu: %s was cut short, and ends at %.6f s\n", path,
                machine_seconds(session->machine, journal->end_tick));
    return true;
}

static bool poll_replay(void *self, struct session *session, struct error *error)
{
    const struct replay *replay = self;
    return !replay->has_failed ||
           FAIL(error, "%s: %s", options_value(session->options, "replay"), replay->error.message);
}

static bool finish(void *self, struct session *session, struct error *error)
{
    const struct journal *journal = session->journal;
    struct machine *machine = session->machine;
    const bool is_at_end = machine->replay && journal->stop[0] &&
                           machine_now(machine) == journal->end_tick &&
                           !options_value(session->options, "gdb");
    if (machine->replay)
        machine->usb_client = NULL;
    machine->replay = NULL;
    return poll_replay(self, session, error) &&
           (!is_at_end || journal_ram_sum(machine) == journal->ram_sum ||
            FAIL(error,
                 "%s: the run ended with other RAM than was recorded; has a file of its scene "
                 "changed?",
                 options_value(session->options, "replay")));
}

static const struct option_spec options[] = {
    {"replay", "FILE", .help = "repeat a recorded run, with its own firmware and settings",
     .role = FILE_READ},
    {0},
};

const struct attachment replay_attachment = {.options = options,
                                             .size = sizeof(struct replay),
                                             .start = start,
                                             .poll = poll_replay,
                                             .finish = finish};
