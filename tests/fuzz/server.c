/* The GDB and USB/IP servers, whole. SERVER names the attachment. No port is opened: the linker
 * replaces the listener with one that hands out the end of a socket pair. */
#include "fuzz.h"
#include "session/attachments.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define PASTE(a, b) a##b
#define ATTACHMENT(name) PASTE(name, _attachment)
#define QUOTE(name) #name
#define NAME(name) QUOTE(name)

static int waiting_client = -1;

int __wrap_listener_open(const struct options *options, const char *name, struct error *error)
{
    (void)options, (void)name, (void)error;
    return open("/dev/null", O_RDONLY | O_CLOEXEC);
}

int __wrap_listener_accept(int listener)
{
    (void)listener;
    const int client = waiting_client;
    waiting_client = -1;
    return client;
}

/* Each line becomes a packet with the right checksum, which the fuzzer would rarely find. */
static void send_as_gdb_packets(int socket, const uint8_t *data, size_t size)
{
    while (size > 0) {
        const uint8_t *end = memchr(data, '\n', size);
        const size_t length = end ? (size_t)(end - data) : size;
        uint8_t sum = 0;
        for (size_t i = 0; i < length; i++)
            sum += data[i];
        dprintf(socket, "$%.*s#%02x", (int)length, data, sum);
        data += length + (end != NULL);
        size -= length + (end != NULL);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const volatile sig_atomic_t no_signal = 0;
    struct given_option given[] = {{.name = NAME(SERVER), .value = "0"},
                                   {.name = "speed", .value = "max"},
                                   {.name = "scene", .value = "flat"},
                                   {.name = "set", .value = "memory.spi_clock=24e6"},
                                   {.name = "set", .value = "host.reset_time=0.1ms"},
                                   {.name = "set", .value = "host.reset_recovery=0.1ms"}};
    const struct options options = {.given = given, .given_count = COUNT_OF(given)};
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) != 0)
        abort();
    waiting_client = ends[0];
    if (strcmp(NAME(SERVER), "gdb") == 0)
        send_as_gdb_packets(ends[1], data, size);
    else if (write(ends[1], data, size) != (ssize_t)size)
        abort();

    struct session session;
    if (!session_start(&session, &options,
                       (const struct attachment *const[]){&ATTACHMENT(SERVER), NULL}, &no_signal))
        abort();
    for (int slice = 0; slice < 25; slice++) {
        char replies[4096];
        session_advance(&session,
                        machine_now(session.machine) + machine_ticks(session.machine, 1e-3));
        while (read(ends[1], replies, sizeof replies) > 0) {
        }
    }
    close(ends[1]);
    session_finish(&session);
    return waiting_client >= 0 ? close(waiting_client) : 0;
}
