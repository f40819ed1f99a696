#include "session/session.h"

#include "base/wall_clock.h"
#include "machine/settings_options.h"

#include <stdlib.h>
#include <string.h>

#define DEFAULT_TIMEOUT_S 10
#define UNPACED_SLICE (20 * TICKS_PER_MS)
#define PACED_SLICE_WALL_S 1e-3
#define MOST_LAG_WALL_S 0.1

const struct option_spec session_options[] = {
    {"headless", NULL, "no window and no pacing"},
    {"speed", "X|max", "pace against the wall clock (default 1 in a window)"},
    {"frames", "N", "stop after N frames"},
    {"time", "TIME", "stop at this emulated time from power-on, such as 250ms"},
    {"timeout", "TIME", "with --frames: give up after this long without one (default 10s)"},
    {"host", "auto|none", "whether the built-in host plugs in (default auto)"},
    {"tap", "usb|fifo|adc", "where frames are taken; also parallel (default usb, else fifo)"},
    {"strict", NULL, "fail if there is any diagnostic"},
    {"reference", NULL, "take no short cuts: same results, slower"},
    {"json", "FILE|-", "write a summary"},
    {0},
};

static bool read_limits(struct session *session, struct error *error)
{
    const struct options *options = session->options;
    const char *speed = options_value(options, "speed");
    double time_s = -1;
    double timeout_s = DEFAULT_TIMEOUT_S;
    session->frame_limit = UINT64_MAX;
    session->speed = speed || options_value(options, "headless") ? 0 : 1;
    if (!options_unsigned(options, "frames", 1, INT64_MAX, &session->frame_limit, error) ||
        !options_seconds(options, "time", &time_s, error) ||
        !options_seconds(options, "timeout", &timeout_s, error))
        return false;
    session->tick_limit = time_s < 0 ? TICKS_NEVER : ticks_from_seconds(time_s);
    session->timeout_ticks =
        options_value(options, "frames") ? ticks_from_seconds(timeout_s) : TICKS_NEVER;
    return !speed || strcmp(speed, "max") == 0 ||
           options_number(options, "speed", 1e-6, 1e6, &session->speed, error);
}

static bool build_machine(struct session *session, struct error *error)
{
    const struct options *options = session->options;
    struct settings *settings = settings_from_options(options, NULL, error);
    if (!settings)
        return false;
    settings->chip.reference = options_value(options, "reference");
    if (options_value(options, "flash"))
        settings->chip.memory.kind = MEMORY_DATAFLASH;
    if (options_value(options, "eeprom"))
        settings->chip.memory.kind = MEMORY_EEPROM;
    uint32_t plug = settings->host.plug;
    uint32_t tap = TAP_AUTO;
    if (options_choice(options, "host", (const char *const[]){"auto", "none", NULL}, &plug,
                       error) &&
        options_choice(options, "tap", tap_names, &tap, error)) {
        settings->host.plug = (enum host_plug)plug;
        session->machine = machine_create(settings, error);
    }
    free(settings);
    if (session->machine)
        session->machine->tap = (enum tap)tap;
    return session->machine;
}

static bool load_firmware(struct session *session, struct error *error)
{
    const struct options *options = session->options;
    if (options->operand_count > 1)
        return FAIL(error, "'%s' is not a command, and '%s' would be a second firmware; see --help",
                    options->operands[0], options->operands[1]);
    if (options->operand_count == 0 &&
        (options_value(options, "flash") || options_value(options, "eeprom")))
        return true;
    session->firmware_name = options->operand_count ? options->operands[0] : "camera";
    struct firmware *firmware = firmware_load(session->firmware_name, error);
    if (!firmware)
        return false;
    if (firmware->note[0])
        fprintf(stderr, "at76emu: %s: %s\n", session->firmware_name, firmware->note);
    machine_load_firmware(session->machine, firmware);
    return true;
}

/* Before any of the streams is opened, which empties it. */
static bool check_outputs(const struct options *options, struct error *error)
{
    static const char *const outputs[] = {
        "json", "vcd", "pcap", "instruction-log", "register-log", "frame-log", "serial-out"};
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        const char *path = options_value(options, outputs[i]);
        if (path && !file_check_writable(path, error))
            return false;
    }
    return true;
}

static bool attach(struct session *session, const struct attachment *const *types,
                   struct error *error)
{
    for (; *types; types++) {
        void *self = NULL;
        const bool ok = (*types)->start(&self, session, error);
        if (self) {
            session->attached[session->attached_count].type = *types;
            session->attached[session->attached_count++].self = self;
        }
        if (!ok)
            return false;
    }
    return true;
}

bool session_start(struct session *session, const struct options *options,
                   const struct attachment *const *attachments,
                   const volatile sig_atomic_t *caught_signal)
{
    *session = (struct session){
        .options = options, .caught_signal = caught_signal, .started_wall_s = wall_clock_seconds()};
    struct error error;
    if (read_limits(session, &error) && build_machine(session, &error) &&
        load_firmware(session, &error) && check_outputs(options, &error) &&
        attach(session, attachments, &error))
        return true;
    session_fail(session, &error);
    return false;
}

void session_fail(struct session *session, const struct error *error)
{
    if (!session->failed)
        session->error = *error;
    session->failed = true;
    if (session->stop == SESSION_RUNNING)
        session->stop = SESSION_INTERRUPTED;
}

static void poll_attachments(struct session *session)
{
    for (size_t i = 0; i < session->attached_count; i++) {
        const struct attachment *type = session->attached[i].type;
        struct error error;
        if (type->poll && !type->poll(session->attached[i].self, session, &error))
            session_fail(session, &error);
    }
    if (*session->caught_signal && session->stop == SESSION_RUNNING)
        session->stop = SESSION_INTERRUPTED;
}

static void take_frame(struct session *session)
{
    struct machine *machine = session->machine;
    const struct frame *frame = NULL;
    session->last_frame_tick = machine_now(machine);
    session->last_frame_tap = machine_resolve_tap(machine, machine->tap);
    for (size_t i = 0; i < session->attached_count; i++) {
        const struct attachment *type = session->attached[i].type;
        if (!type->frame)
            continue;
        frame = frame ? frame : machine_frame(machine, machine->tap);
        struct error error;
        if (!type->frame(session->attached[i].self, session, frame, &error))
            session_fail(session, &error);
    }
    if (++session->frames >= session->frame_limit && session->stop == SESSION_RUNNING)
        session->stop = SESSION_FRAMES;
}

static void offer_stop(struct session *session, enum machine_stop stop)
{
    for (size_t i = 0; i < session->attached_count; i++) {
        const struct attachment *type = session->attached[i].type;
        if (type->claim_stop && type->claim_stop(session->attached[i].self, session, stop))
            return;
    }
    if (stop != MACHINE_REQUESTED)
        session->stop = stop == MACHINE_EXIT ? SESSION_EXIT : SESSION_FAULT;
}

void session_advance(struct session *session, uint64_t until)
{
    poll_attachments(session);
    if (session->stop != SESSION_RUNNING || session->held || until <= machine_now(session->machine))
        return;
    const uint64_t give_up_tick = session->timeout_ticks == TICKS_NEVER
                                      ? TICKS_NEVER
                                      : session->last_frame_tick + session->timeout_ticks;
    const enum machine_stop stop = machine_run(
        session->machine, ticks_min(until, ticks_min(session->tick_limit, give_up_tick)));
    if (stop == MACHINE_FRAME)
        take_frame(session);
    else if (stop != MACHINE_TIME)
        offer_stop(session, stop);
    else if (machine_now(session->machine) >= session->tick_limit)
        session->stop = SESSION_TIME;
    else if (machine_now(session->machine) >= give_up_tick)
        session->stop = SESSION_TIMEOUT;
}

/* The tick that the wall clock has reached. */
static uint64_t pace_target(struct session *session, double wall_s)
{
    const uint64_t now = machine_now(session->machine);
    const double ahead_s = ticks_to_seconds(now - session->pace_tick) / session->speed -
                           (wall_s - session->pace_wall_s);
    /* Being ahead at all means that the speed was changed, or time was stepped. */
    if (now < session->pace_tick || ahead_s > PACED_SLICE_WALL_S || ahead_s < -MOST_LAG_WALL_S) {
        session->pace_tick = now;
        session->pace_wall_s = wall_s;
    }
    return session->pace_tick +
           ticks_from_seconds((wall_s - session->pace_wall_s) * session->speed);
}

void session_run_for(struct session *session, double wall_s)
{
    const double end_s = wall_clock_seconds() + wall_s;
    double now_s = wall_clock_seconds();
    do {
        const uint64_t slice_end = machine_now(session->machine) + UNPACED_SLICE;
        const uint64_t target = session->speed > 0 ? pace_target(session, now_s) : TICKS_NEVER;
        session_advance(session, ticks_min(target, slice_end));
        if (session->held || machine_now(session->machine) >= target)
            wall_clock_sleep(PACED_SLICE_WALL_S);
        now_s = wall_clock_seconds();
    } while (session->stop == SESSION_RUNNING && now_s < end_s);
}

bool session_stdout_is_taken(const struct session *session)
{
    for (size_t i = 0; i < session->options->given_count; i++) {
        if (file_is_stdout(session->options->given[i].value))
            return true;
    }
    return false;
}
