/* The packets of GDB's remote protocol, turned into calls on the debugger and the machine. */
#pragma once

#include "gdb/debugger.h"
#include "gdb/gdb_link.h"

/* GDB's own numbers. */
enum {
    GDB_SIGINT = 2,
    GDB_SIGILL = 4,
    GDB_SIGTRAP = 5,
    GDB_SIGEMT = 7,
    GDB_SIGKILL = 9,
    GDB_SIGALRM = 14,
    GDB_SIGTERM = 15
};

struct gdb_stub {
    struct gdb_link link;
    struct debugger debugger;
    const char *firmware_name;
    bool program_was_written;
    uint64_t booted_interventions; /* the machine's count at its first instruction */

    /* Of this connection. */
    bool is_extended;    /* the program can end, and be run again */
    bool is_interrupted; /* by a Ctrl-C that came while it was stopped */
    char last_stop[64];
};

enum gdb_outcome {
    GDB_ANSWERED,
    GDB_RESUMED, /* the answer is gdb_report_halt(), later */
    GDB_DETACHED,
    GDB_KILLED,
};

/* Only while the debugger is stopped. */
enum gdb_outcome gdb_run_command(struct gdb_stub *stub, const struct gdb_packet *packet);

void gdb_report_halt(struct gdb_stub *stub);

/* Says that the program has exited (W) or was ended by a signal (X). */
void gdb_report_end(struct gdb_stub *stub, char letter, uint8_t number);

static inline bool gdb_program_has_ended(const struct gdb_stub *stub)
{
    return stub->last_stop[0] == 'W' || stub->last_stop[0] == 'X';
}
