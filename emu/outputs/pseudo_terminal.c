#include "outputs/pseudo_terminal.h"

#include "base/wall_clock.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

/* Programs empty a port just after they open it. */
#define SETTLING_WALL_S 0.1
#define PARTING_WALL_S 1.0

static int open_far_end(const struct pseudo_terminal *terminal)
{
    return open(ptsname(terminal->master), O_RDWR | O_NOCTTY | O_CLOEXEC);
}

/* Opening the far end once also makes the master hang up for as long as nobody has it. */
static bool make_raw(const struct pseudo_terminal *terminal)
{
    struct termios modes;
    const int far_end = open_far_end(terminal);
    if (far_end < 0)
        return false;
    bool ok = tcgetattr(far_end, &modes) == 0;
    cfmakeraw(&modes);
    ok = ok && tcsetattr(far_end, TCSANOW, &modes) == 0;
    close(far_end);
    return ok;
}

bool pseudo_terminal_open(struct pseudo_terminal *terminal, FILE *overflow, struct error *error)
{
    terminal->overflow = overflow;
    terminal->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (terminal->master < 0 || grantpt(terminal->master) != 0 || unlockpt(terminal->master) != 0 ||
        !make_raw(terminal))
        return FAIL(error, "--serial-pty: cannot make a pseudo-terminal: %s", strerror(errno));
    fprintf(stderr, "at76emu: --serial-pty: the terminal is %s\n", ptsname(terminal->master));
    return true;
}

static void spill(struct pseudo_terminal *terminal)
{
    if (terminal->overflow)
        fwrite(terminal->backlog, 1, terminal->backlog_size, terminal->overflow);
    terminal->backlog_size = 0;
}

void pseudo_terminal_send(struct pseudo_terminal *terminal, uint8_t byte)
{
    if (terminal->backlog_size == BACKLOG_BYTES)
        spill(terminal);
    terminal->backlog[terminal->backlog_size++] = byte;
}

bool pseudo_terminal_flush(struct pseudo_terminal *terminal)
{
    struct pollfd master = {.fd = terminal->master};
    const double now_s = wall_clock_seconds();
    if (poll(&master, 1, 0) != 0) {
        terminal->opened_wall_s = 0;
        return false;
    }
    terminal->opened_wall_s = terminal->opened_wall_s > 0 ? terminal->opened_wall_s : now_s;
    const bool may_write =
        terminal->backlog_size > 0 && now_s > terminal->opened_wall_s + SETTLING_WALL_S;
    const ssize_t count =
        may_write ? write(terminal->master, terminal->backlog, terminal->backlog_size) : 0;
    if (count > 0) {
        terminal->backlog_size -= (size_t)count;
        memmove(terminal->backlog, terminal->backlog + count, terminal->backlog_size);
    }
    return true;
}

static bool has_unread(const struct pseudo_terminal *terminal)
{
    struct pollfd far_end = {.fd = open_far_end(terminal), .events = POLLIN};
    if (far_end.fd < 0)
        return true; /* the program keeps it to itself */
    const bool is_unread = poll(&far_end, 1, 0) > 0;
    close(far_end.fd);
    return is_unread;
}

/* Closing the master throws away what has not been read. */
void pseudo_terminal_close(struct pseudo_terminal *terminal)
{
    const double end_s = wall_clock_seconds() + PARTING_WALL_S;
    if (terminal->master < 0)
        return;
    while (pseudo_terminal_flush(terminal) && wall_clock_seconds() < end_s &&
           (terminal->backlog_size > 0 || has_unread(terminal)))
        wall_clock_sleep(0.01);
    spill(terminal);
    close(terminal->master);
}
