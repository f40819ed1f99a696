#include "usbip/connection.h"

#include "base/file.h"
#include "base/wall_clock.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define QUEUE_LIMIT (32 * MIB)
#define READ_BYTES 65536

/* Makes room for `count` more bytes at the end. */
static bool reserve(struct byte_queue *queue, size_t count)
{
    const size_t size = byte_queue_size(queue);
    if (size == 0)
        queue->moved_wall_s = wall_clock_seconds();
    if (queue->capacity - queue->end >= count)
        return true;
    if (size + count > QUEUE_LIMIT)
        return false;
    if (queue->start > 0)
        memmove(queue->bytes, queue->bytes + queue->start, size);
    queue->start = 0;
    queue->end = size;
    if (queue->capacity >= 2 * (size + count))
        return true;
    uint8_t *bytes = realloc(queue->bytes, 2 * (size + count));
    if (bytes) {
        queue->bytes = bytes;
        queue->capacity = 2 * (size + count);
    }
    return bytes;
}

static void remove_front(struct byte_queue *queue, size_t count)
{
    queue->start += count;
    queue->moved_wall_s = wall_clock_seconds();
}

static bool is_stuck(const struct byte_queue *queue)
{
    return byte_queue_size(queue) > 0 &&
           wall_clock_seconds() - queue->moved_wall_s > CONNECTION_PATIENCE_S;
}

/* An attached client may be idle for ever, so only TCP can tell that its machine has gone. */
static void keep_alive(int socket)
{
    const int enabled = 1;
    const int seconds = CONNECTION_PATIENCE_S;
    setsockopt(socket, SOL_SOCKET, SO_KEEPALIVE, &enabled, sizeof enabled);
    setsockopt(socket, IPPROTO_TCP, TCP_KEEPIDLE, &seconds, sizeof seconds);
    setsockopt(socket, IPPROTO_TCP, TCP_KEEPINTVL, &seconds, sizeof seconds);
}

void connection_open(struct connection *connection, int socket)
{
    *connection = (struct connection){.socket = socket};
    keep_alive(socket);
}

void connection_close(struct connection *connection)
{
    if (connection->socket >= 0)
        close(connection->socket);
    free(connection->received.bytes);
    free(connection->unsent.bytes);
    *connection = (struct connection){.socket = -1};
}

static bool is_broken(ssize_t result)
{
    return result < 0 && errno != EAGAIN && errno != EINTR;
}

bool connection_exchange(struct connection *connection, struct error *error)
{
    struct byte_queue *in = &connection->received;
    struct byte_queue *out = &connection->unsent;
    if (connection->has_overflowed || !reserve(in, READ_BYTES))
        return FAIL(error, "too much data is waiting");

    if (byte_queue_size(out) > 0) {
        const ssize_t sent =
            send(connection->socket, out->bytes + out->start, byte_queue_size(out), MSG_NOSIGNAL);
        connection->peer_has_closed |= is_broken(sent);
        if (sent > 0)
            remove_front(out, (size_t)sent);
    }
    if (is_stuck(out))
        return FAIL(error, "it read no reply for %d s", CONNECTION_PATIENCE_S);

    const ssize_t count = recv(connection->socket, in->bytes + in->end, READ_BYTES, 0);
    connection->peer_has_closed |= count == 0 || is_broken(count);
    if (count > 0)
        in->end += (size_t)count;
    /* Not while bytes come: the delay may have been ours. A trickle has gaps, and is caught. */
    return count > 0 || !is_stuck(in) ||
           FAIL(error, "it did not finish a message in %d s", CONNECTION_PATIENCE_S);
}

void connection_wait(const struct connection *connection, double wall_s)
{
    struct pollfd wanted = {
        .fd = connection->socket,
        .events = byte_queue_size(&connection->unsent) > 0 ? POLLIN | POLLOUT : POLLIN,
    };
    poll(&wanted, 1, (int)(wall_s * 1e3) + 1);
}

const uint8_t *connection_peek(const struct connection *connection, size_t count)
{
    const struct byte_queue *in = &connection->received;
    return byte_queue_size(in) >= count ? in->bytes + in->start : NULL;
}

void connection_consume(struct connection *connection, size_t count)
{
    remove_front(&connection->received, count);
}

void connection_send(struct connection *connection, const void *bytes, size_t count)
{
    struct byte_queue *out = &connection->unsent;
    connection->has_overflowed |= !reserve(out, count);
    if (connection->has_overflowed || count == 0)
        return;
    memcpy(out->bytes + out->end, bytes, count);
    out->end += count;
}
