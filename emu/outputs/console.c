/* The console: the terminal on the UART pins, and the notes of the hosts and the board. */
#include "outputs/pseudo_terminal.h"
#include "session/attachments.h"

#include <poll.h>
#include <string.h>
#include <unistd.h>

/* A fault that repeats would otherwise bury everything else. */
#define MOST_REPEATS 20

struct console {
    const struct machine *machine;
    struct output serial;
    int input;
    bool has_pty;
    bool prints; /* as well as sending to that */
    struct pseudo_terminal pty;
    char last_note[256];
    uint32_t repeats;
};

static void print_serial(void *context, uint8_t byte)
{
    struct console *console = context;
    if (console->has_pty)
        pseudo_terminal_send(&console->pty, byte);
    if (console->prints)
        fputc(byte, console->serial.stream);
    if (byte == '\n')
        fflush(console->serial.stream);
}

static void print_note(void *context, uint64_t tick, const char *source, const char *text)
{
    struct console *console = context;
    console->repeats = strcmp(text, console->last_note) == 0 ? console->repeats + 1 : 0;
    snprintf(console->last_note, sizeof console->last_note, "%s", text);
    if (console->repeats <= MOST_REPEATS)
        fprintf(stderr, "[%.6f s] %s: %s%s\n", machine_seconds(console->machine, tick), source,
                text, console->repeats == MOST_REPEATS ? " (further repeats are not shown)" : "");
}

static bool start(void *self, struct session *session, struct error *error)
{
    struct console *console = self;
    console->input = options_value(session->options, "serial-stdin") ? STDIN_FILENO : -1;
    console->machine = session->machine;
    probes_add(&session->machine->probes,
               (struct probe){.context = console, .serial = print_serial, .note = print_note});
    const char *path = options_value(session->options, "serial-out");
    const bool wants_pty = options_value(session->options, "serial-pty");
    if (wants_pty && console->input >= 0)
        return FAIL(error, "--serial-pty and --serial-stdin would both type; choose one");
    if (!path && session_stdout_is_taken(session))
        console->serial.stream = stderr;
    else if (!output_open_stream(&console->serial, path ? path : "-", error))
        return false;
    console->prints = path || !wants_pty;
    console->has_pty = wants_pty;
    if (!wants_pty)
        return true;
    if (!options_value(session->options, "speed"))
        session->speed = 1;
    const bool ok =
        pseudo_terminal_open(&console->pty, path ? NULL : console->serial.stream, error);
    console->input = console->pty.master;
    return ok;
}

static void forward_input(struct console *console, struct machine *machine)
{
    struct pollfd input = {.fd = console->input, .events = POLLIN};
    if (console->input < 0 || !machine->type->takes_serial_byte(machine) || poll(&input, 1, 0) <= 0)
        return;
    struct action action = {.kind = ACTION_SERIAL, .value = 1};
    if (read(console->input, action.bytes, 1) == 1)
        machine_act(machine, &action);
    else if (!console->has_pty) /* which another program may open */
        console->input = -1;
}

static bool poll_console(void *self, struct session *session, struct error *error)
{
    struct console *console = self;
    if (console->has_pty)
        pseudo_terminal_flush(&console->pty);
    if (!session->held)
        forward_input(console, session->machine);
    return output_flush(&console->serial, error);
}

static bool finish(void *self, struct session *session, struct error *error)
{
    struct console *console = self;
    (void)session;
    if (console->has_pty)
        pseudo_terminal_close(&console->pty);
    return console->serial.stream == stderr || output_close(&console->serial, error);
}

static const struct option_spec options[] = {
    {"serial-out", "FILE", .help = "write firmware's serial output here, not to standard output",
     .role = FILE_WRITTEN},
    {"serial-stdin", NULL, .help = "send standard input to firmware's serial input"},
    {"serial-pty", NULL,
     .help = "put the serial port on a pseudo-terminal, for picocom or pyserial"},
    {0},
};

const struct attachment console_attachment = {.options = options,
                                              .is_always_there = true,
                                              .size = sizeof(struct console),
                                              .start = start,
                                              .poll = poll_console,
                                              .finish = finish};
