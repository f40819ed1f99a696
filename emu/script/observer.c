#include "script/observer.h"

#include "session/attachments.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static void complain(void *context, const struct diagnostic *entry)
{
    const struct observed *observed = context;
    struct observer *observer = observed->observer;
    const size_t used = strlen(observer->complaints);
    if (entry->count > 1 || (observer->config->allowed_diagnostics >> entry->id & 1) ||
        used + 1 == sizeof observer->complaints)
        return;
    FILE *stream = fmemopen(observer->complaints + used, sizeof observer->complaints - used, "w");
    if (stream) {
        diagnostic_print(stream, observed->camera->machine, entry);
        fclose(stream);
    } else {
        observer->has_failed = !FAIL_MEMORY(&observer->error);
    }
}

/* A test cannot go on without the time that it asked for. */
static enum machine_stop run_in_session(void *context, uint64_t until)
{
    struct observer *observer = context;
    const enum machine_stop stop = session_run_for_owner(&observer->session, until);
    if (observer->session.stop == SESSION_INTERRUPTED)
        script_abandon(observer->session.failed ? observer->session.error.message
                                                : "killed by the debugger");
    return stop;
}

static bool start_session(struct observed *observed, struct error *error)
{
    static const struct attachment *const attachments[] = {&gdb_attachment, &vcd_attachment, NULL};
    struct observer *observer = observed->observer;
    char own_folder[PATH_MAX];
    observer->has_had_session = true;
    if (!getcwd(own_folder, sizeof own_folder) || chdir(observer->folder) != 0)
        return FAIL(error, "%s: %s", observer->folder, strerror(errno));
    const bool ok = session_adopt(&observer->session, observed->camera->machine,
                                  observer->config->tools, attachments, error);
    observed->camera->run = run_in_session;
    observed->camera->run_context = observer;
    return (chdir(own_folder) == 0 || FAIL(error, "%s: %s", own_folder, strerror(errno))) && ok;
}

bool observer_follow(struct observed *observed, struct error *error)
{
    struct observer *observer = observed->observer;
    const struct script_config *config = observer->config;
    struct machine *machine = observed->camera->machine;
    probes_remove(&machine->probes, observed);
    if (config->is_strict)
        probes_add(&machine->probes, (struct probe){.context = observed, .diagnostic = complain});
    if (config->coverage_journal) {
        if (observed->coverage)
            probes_remove(&machine->probes, observed->coverage);
        observed->coverage = suite_coverage_of(&observer->coverage, machine, error);
        if (!observed->coverage)
            return false;
        probes_add(&machine->probes, coverage_probe(observed->coverage));
    }
    if (config->tools && observer->has_had_session && !observed->camera->run)
        puts("--gdb and --vcd follow only a test's first camera");
    return !config->tools || observer->has_had_session || start_session(observed, error);
}

void observer_let_go(struct observed *observed)
{
    struct observer *observer = observed->observer;
    if (!observed->camera->run)
        return;
    session_detach(&observer->session);
    observer->has_failed |= observer->session.failed;
    if (observer->session.failed)
        observer->error = observer->session.error;
}

const char *observer_finish(struct observer *observer)
{
    FILE *journal = observer->config->coverage_journal;
    if (journal && !suite_coverage_append(observer->coverage, journal, &observer->error))
        observer->has_failed = true;
    char *end = strrchr(observer->complaints, '\n');
    if (end)
        *end = 0;
    return observer->has_failed ? observer->error.message : end ? observer->complaints : NULL;
}
