/* The packets of GDB's remote protocol, turned into calls on the debugger and the machine. */
#pragma once

#include "gdb/debugger.h"
#include "gdb/gdb_link.h"

/* GDB's own numbers. */
enum { GDB_SIGINT = 2, GDB_SIGILL = 4, GDB_SIGTRAP = 5, GDB_SIGEMT = 7 };

struct gdb_stub {
    struct gdb_link link;
    struct debugger debugger;
    const char *firmware_name;
    bool program_was_written;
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
