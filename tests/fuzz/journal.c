/* The file of --record, and a short replay of its inputs to the camera. */
#include "session/journal.h"
#include "base/text.h"
#include "fuzz.h"

#include <stdlib.h>
#include <string.h>

static void replay_briefly(const struct journal *journal)
{
    struct error error;
    struct settings *settings = settings_create(journal->type, &error);
    for (const char *const *quick =
             CHOICES("memory.spi_clock=24e6", "host.reset_time=0.1ms", "host.reset_recovery=0.1ms");
         *quick; quick++)
        settings_assign(settings, *quick, &error);
    struct machine *machine = machine_create(settings, &error);
    struct replay replay = {.inputs = journal->inputs, .count = journal->count};
    machine_load_firmware(machine, firmware_load(journal->type->firmware, "camera", &error));
    if (machine_start_replay(machine, &replay, journal->has_usb_client, &error))
        machine_run(machine, machine_ticks(machine, 0.025));
    machine_destroy(machine);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    uint8_t *text = memcpy(calloc(size + 1, 1), data, size);
    struct journal *journal = journal_parse(text, size, "a.rec", &error);
    bool opens_files = false;
    for (size_t i = 0; journal && i < journal->count; i++)
        opens_files |= journal->inputs[i].kind == INPUT_SCENE;
    if (journal && !opens_files)
        replay_briefly(journal);
    journal_free(journal);
    free(text);
    return 0;
}
