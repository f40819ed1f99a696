/* A pseudo-terminal, for programs that want a serial port. What is sent before one has opened it
 * waits for it. Nothing here blocks, but for the close. */
#pragma once

#include "base/error.h"

#include <stdint.h>
#include <stdio.h>

#define BACKLOG_BYTES 65536

struct pseudo_terminal {
    int master;
    double opened_wall_s; /* 0 while no program has it open */
    uint8_t backlog[BACKLOG_BYTES];
    size_t backlog_size;
    FILE *overflow; /* takes what no program did */
};

/* Says where it is on standard error. */
bool pseudo_terminal_open(struct pseudo_terminal *terminal, FILE *overflow, struct error *error);
void pseudo_terminal_send(struct pseudo_terminal *terminal, uint8_t byte);

/* Call often. Returns whether a program has it open. */
bool pseudo_terminal_flush(struct pseudo_terminal *terminal);

/* Gives the program a moment to read the rest. */
void pseudo_terminal_close(struct pseudo_terminal *terminal);
