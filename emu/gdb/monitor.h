/* GDB's `monitor` commands: what a debugger cannot know about this chip by itself. */
#pragma once

#include "gdb/debugger.h"

/* Cuts `command` up. Answers and errors both go to `stream`. */
void monitor_run(struct debugger *debugger, char *command, FILE *stream);
