/* --gdb: lets one avr-gdb at a time take the session over.
 *
 *   socket <--> gdb_link <--> gdb_commands <--> debugger <--> history
 *                                   '---------> gdb_target, monitor
 */
#include "base/wall_clock.h"
#include "gdb/gdb_commands.h"
#include "net/listener.h"
#include "session/attachments.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* GDB asks many questions in a row, so the next is worth a wait; but the window needs its turn. */
#define NEXT_PACKET_WAIT_MS 2
#define TURN_WALL_S 0.015

struct gdb_server {
    struct gdb_stub stub;
    int listener; /* -1 if GDB has started us, and is on standard input and output */
    bool was_killed;
    bool has_started;
    bool owes_report;
    bool resumed_a_fault;
    bool holds_session;
};

static bool has_client(const struct gdb_server *server)
{
    return server->stub.link.socket >= 0;
}

static void drop_client(struct gdb_server *server)
{
    gdb_link_close(&server->stub.link);
    debugger_release(&server->stub.debugger);
    server->owes_report = false;
}

/* The firmware runs on, unless it was killed or nobody can attach again. */
static void part_with_client(struct gdb_server *server, struct session *session)
{
    const bool has_ended = gdb_program_has_ended(&server->stub);
    drop_client(server);
    if (has_ended ? server->was_killed : server->listener < 0)
        session->stop = SESSION_INTERRUPTED;
}

static void greet_client(struct gdb_server *server, int socket)
{
    struct gdb_stub *stub = &server->stub;
    gdb_link_open(&stub->link, socket);
    debugger_halt(&stub->debugger, HALT_REQUEST);
    stub->debugger.stops_on_diagnostics = true;
    stub->is_extended = stub->is_interrupted = false;
    strcpy(stub->last_stop, "S05");
}

static void admit_client(struct gdb_server *server)
{
    const int socket = server->listener < 0 ? -1 : listener_accept(server->listener);
    if (socket < 0)
        return;
    if (has_client(server)) {
        fputs("at76emu: --gdb: refused a second debugger\n", stderr);
        close(socket);
        return;
    }
    greet_client(server, socket);
}

static void run_command(struct gdb_server *server, struct session *session,
                        const struct gdb_packet *packet)
{
    const enum gdb_outcome outcome = gdb_run_command(&server->stub, packet);
    server->owes_report = outcome == GDB_RESUMED;
    server->resumed_a_fault = machine_cpu(session->machine).mode == CPU_FAULTED &&
                              server->stub.debugger.motion == MOTION_FORWARD;
    server->was_killed =
        outcome == GDB_KILLED || (server->was_killed && gdb_program_has_ended(&server->stub));
    if (outcome == GDB_DETACHED || (outcome == GDB_KILLED && !server->stub.is_extended))
        part_with_client(server, session);
}

/* Returns false when there is nothing more to do for now. */
static bool serve(struct gdb_server *server, struct session *session)
{
    struct debugger *debugger = &server->stub.debugger;
    debugger_work(debugger);
    if (!has_client(server))
        return false;
    const bool is_stopped = debugger->motion == MOTION_NONE;
    if (is_stopped && server->owes_report)
        gdb_report_halt(&server->stub);
    server->owes_report &= !is_stopped;

    struct gdb_packet packet;
    const enum gdb_event event =
        gdb_link_receive(&server->stub.link, &packet, is_stopped ? NEXT_PACKET_WAIT_MS : 0);
    if (event == GDB_CLOSED)
        part_with_client(server, session);
    else if (event == GDB_INTERRUPT && is_stopped)
        server->stub.is_interrupted = true;
    else if (event == GDB_INTERRUPT)
        debugger_halt(debugger, HALT_REQUEST);
    else if (event == GDB_PACKET && is_stopped)
        run_command(server, session, &packet);
    return event != GDB_NOTHING || (!is_stopped && !debugger_lets_run(debugger));
}

static bool poll_server(void *self, struct session *session, struct error *error)
{
    struct gdb_server *server = self;
    struct debugger *debugger = &server->stub.debugger;
    (void)error;
    if (!server
             ->has_started) { /* history begins with the first instruction, not with the download */
        debugger_boot(debugger);
        server->stub.booted_interventions = session->machine->interventions;
        server->has_started = true;
    }
    const double end_s = wall_clock_seconds() + TURN_WALL_S;
    while (serve(server, session) && wall_clock_seconds() < end_s) {
    }
    admit_client(server);
    history_record(debugger->history);
    if (*session->caught_signal)
        history_seek(debugger->history, TICKS_NEVER); /* the summary is of the whole run */

    /* --watch may be holding the session too. */
    const bool holds = !debugger_lets_run(debugger);
    if (holds || server->holds_session)
        session->held = holds;
    server->holds_session = holds;
    return true;
}

/* Returns true if GDB stays, and may run the program again. */
static bool say_goodbye(struct gdb_server *server, char letter, uint8_t number)
{
    gdb_report_end(&server->stub, letter, number);
    server->owes_report = false;
    if (server->stub.is_extended)
        debugger_halt(&server->stub.debugger, HALT_REQUEST);
    else
        drop_client(server);
    return server->stub.is_extended;
}

/* As for a process, a fault stops the program the first time and ends it if it is continued. */
static bool claim_stop(void *self, struct session *session, enum machine_stop stop)
{
    struct gdb_server *server = self;
    if (!has_client(server) || stop == MACHINE_REQUESTED)
        return false;
    if (server->stub.debugger.halt.reason != HALT_NONE)
        return true;
    if (stop == MACHINE_FAULT && !server->resumed_a_fault) {
        debugger_halt(&server->stub.debugger, HALT_FAULT);
        return true;
    }
    return stop == MACHINE_FAULT
               ? say_goodbye(server, 'X', GDB_SIGILL)
               : say_goodbye(server, 'W', machine_cpu(session->machine).exit_status);
}

/* GDB gives a program that it starts one end of a socket pair. */
static bool take_standard_input(struct gdb_server *server, const struct session *session,
                                struct error *error)
{
    struct stat facts;
    if (options_value(session->options, "serial-stdin"))
        return FAIL(error, "--gdb - and --serial-stdin both need standard input; use --serial-pty");
    if (fstat(STDIN_FILENO, &facts) != 0 || !S_ISSOCK(facts.st_mode))
        return FAIL(
            error,
            "--gdb - is for GDB to start: target extended-remote | at76emu FIRMWARE --gdb -");
    greet_client(server, fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0));
    return true;
}

/* The firmware has not exited, so to GDB a signal has ended it. */
static void report_cut_off(struct gdb_server *server, const struct session *session)
{
    const int caught = *session->caught_signal; /* GDB has the same numbers for these */
    const char *why = session->failed                    ? session->error.message
                      : session->stop == SESSION_TIME    ? "the run has reached its --time"
                      : session->stop == SESSION_FRAMES  ? "the run has all of its --frames"
                      : session->stop == SESSION_TIMEOUT ? "no frame came within --timeout"
                      : session->stop == SESSION_RUNNING ? "the test is over"
                                                         : "the emulator was stopped";
    gdb_link_print(&server->stub.link, "at76emu: ");
    gdb_link_print(&server->stub.link, why);
    gdb_link_print(&server->stub.link, "\n");
    gdb_report_end(
        &server->stub, 'X',
        (uint8_t)(caught ? caught
                  : session->stop == SESSION_INTERRUPTED || session->stop == SESSION_RUNNING
                      ? GDB_SIGTERM
                      : GDB_SIGALRM));
}

static bool start(void *self, struct session *session, struct error *error)
{
    struct gdb_server *server = self;
    server->listener = server->stub.link.socket = -1;
    server->stub.firmware_name = session->firmware_name;
    if (!debugger_init(&server->stub.debugger, session->machine, error))
        return false;
    if (file_is_stdout(options_value(session->options, "gdb")))
        return take_standard_input(server, session, error);
    server->listener = listener_open(session->options, "gdb", error);
    return server->listener >= 0;
}

static bool finish(void *self, struct session *session, struct error *error)
{
    struct gdb_server *server = self;
    (void)error;
    if (server->owes_report)
        report_cut_off(server, session);
    if (has_client(server))
        drop_client(server);
    if (server->listener >= 0)
        close(server->listener);
    debugger_destroy(&server->stub.debugger);
    return true;
}

static const struct option_spec options[] = {
    {"gdb", "PORT",
     .help = "wait at the first instruction for avr-gdb; 0 picks a free port, - is GDB's pipe",
     .part = MACHINE_DEBUGGING},
    {0},
};

const struct attachment gdb_attachment = {.options = options,
                                          .size = sizeof(struct gdb_server),
                                          .start = start,
                                          .poll = poll_server,
                                          .claim_stop = claim_stop,
                                          .finish = finish};
