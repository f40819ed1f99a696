/* The listening TCP socket of a server, such as --gdb or --usbip. Nothing here ever blocks. */
#pragma once

#include "options/options.h"

/* Listens on the port that the option `name` gives (0 picks a free one), at --listen's address or
 * else on loopback, and says where on standard error. Returns the socket, or -1 with an error. */
int listener_open(const struct options *options, const char *name, struct error *error);

/* A waiting client's socket, non-blocking and without Nagle's delay; -1 if there is none. */
int listener_accept(int listener);
