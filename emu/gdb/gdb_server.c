/* --gdb: lets one avr-gdb at a time take the session over.
 *
 *   socket <--> gdb_link <--> gdb_commands <--> debugger <--> history
 *                                   '---------> gdb_target, monitor
 */
#include "base/wall_clock.h"
#include "gdb/gdb_commands.h"
#include "net/listener.h"
#include "session/attachments.h"

#include <unistd.h>

/* GDB asks many questions in a row, so the next is worth a wait; but the window needs its turn. */
#define NEXT_PACKET_WAIT_MS 2
#define TURN_WALL_S 0.015
/* A chip that has not started by then is being held in reset. */
#define LONGEST_DOWNLOAD_S 10

struct gdb_server {
    struct gdb_stub stub;
    int listener;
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

static void admit_client(struct gdb_server *server)
{
    const int socket = listener_accept(server->listener);
    if (socket < 0)
        return;
    if (has_client(server)) {
        fputs("at76emu: --gdb: refused a second debugger\n", stderr);
        close(socket);
        return;
    }
    gdb_link_open(&server->stub.link, socket);
    debugger_halt(&server->stub.debugger, HALT_REQUEST);
    server->stub.debugger.stops_on_diagnostics = true;
}

static void run_command(struct gdb_server *server, struct session *session,
                        const struct gdb_packet *packet)
{
    const enum gdb_outcome outcome = gdb_run_command(&server->stub, packet);
    server->owes_report = outcome == GDB_RESUMED;
    server->resumed_a_fault = machine_cpu(session->machine).mode == CPU_FAULTED &&
                              server->stub.debugger.motion == MOTION_FORWARD;
    if (outcome == GDB_DETACHED || outcome == GDB_KILLED)
        drop_client(server);
    if (outcome == GDB_KILLED)
        session->stop = SESSION_INTERRUPTED;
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
        drop_client(server);
    else if (event == GDB_INTERRUPT && !is_stopped)
        debugger_halt(debugger, HALT_REQUEST);
    else if (event == GDB_PACKET && is_stopped)
        run_command(server, session, &packet);
    return event != GDB_NOTHING || (!is_stopped && !debugger_lets_run(debugger));
}

/* History begins with the first instruction, not with the download. */
static bool awaits_first_instruction(struct gdb_server *server, const struct machine *machine)
{
    struct debugger *debugger = &server->stub.debugger;
    if (server->has_started)
        return false;
    server->has_started =
        debugger->halt.reason != HALT_NONE || machine_time_s(machine) > LONGEST_DOWNLOAD_S;
    if (server->has_started) {
        debugger->breakpoints[0] = false;
        debugger_halt(debugger, HALT_BREAKPOINT);
    }
    return !server->has_started;
}

static bool poll_server(void *self, struct session *session, struct error *error)
{
    struct gdb_server *server = self;
    struct debugger *debugger = &server->stub.debugger;
    (void)error;
    if (awaits_first_instruction(server, session->machine))
        return true;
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

static void say_goodbye(struct gdb_server *server, char letter, uint8_t number)
{
    char packet[4] = {letter};
    gdb_encode_hex(&number, 1, packet + 1);
    gdb_link_send(&server->stub.link, packet);
    drop_client(server);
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
    if (stop == MACHINE_FAULT)
        say_goodbye(server, 'X', GDB_SIGILL);
    else
        say_goodbye(server, 'W', machine_cpu(session->machine).exit_status);
    return false;
}

static bool start(void *self, struct session *session, struct error *error)
{
    struct gdb_server *server = self;
    server->listener = server->stub.link.socket = -1;
    server->stub.firmware_name = session->firmware_name;
    if (!debugger_init(&server->stub.debugger, session->machine, error))
        return false;
    server->stub.debugger.breakpoints[0] = true;
    debugger_continue(&server->stub.debugger);
    server->listener = listener_open(session->options, "gdb", error);
    return server->listener >= 0;
}

static bool finish(void *self, struct session *session, struct error *error)
{
    struct gdb_server *server = self;
    (void)session, (void)error;
    if (server->owes_report)
        say_goodbye(server, 'W', 0);
    else if (has_client(server))
        drop_client(server);
    if (server->listener >= 0)
        close(server->listener);
    debugger_destroy(&server->stub.debugger);
    return true;
}

static const struct option_spec options[] = {
    {"gdb", "PORT", .help = "wait at the first instruction for avr-gdb; 0 picks a free port",
     .part = MACHINE_DEBUGGING},
    {0},
};

const struct attachment gdb_attachment = {.options = options,
                                          .size = sizeof(struct gdb_server),
                                          .start = start,
                                          .poll = poll_server,
                                          .claim_stop = claim_stop,
                                          .finish = finish};
