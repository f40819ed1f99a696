/* A client's socket with a buffer each way. It never blocks, and notices a client that is stuck. */
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

/* How long a client may take over one message, or leave its replies unread. */
#define CONNECTION_PATIENCE_S 5

struct byte_queue {
    uint8_t *bytes;
    size_t start;
    size_t end;
    size_t capacity;
    double moved_wall_s; /* when bytes last left it, or entered it while it was empty */
};

struct connection {
    int socket; /* -1 when closed */
    bool peer_has_closed;
    bool has_overflowed;
    struct byte_queue received;
    struct byte_queue unsent;
};

void connection_open(struct connection *connection, int socket);
void connection_close(struct connection *connection);

/* Sends and receives what it can. Fails if the client has to go, with the reason. */
bool connection_exchange(struct connection *connection, struct error *error);

/* Sleeps until connection_exchange() has something to do, but no longer than `wall_s`. */
void connection_wait(const struct connection *connection, double wall_s);

/* The next `count` bytes, or NULL until they have all come. Valid until the next exchange. */
const uint8_t *connection_peek(const struct connection *connection, size_t count);
void connection_consume(struct connection *connection, size_t count);

/* Queues them. If there is no room, the next exchange fails. */
void connection_send(struct connection *connection, const void *bytes, size_t count);

static inline size_t byte_queue_size(const struct byte_queue *queue)
{
    return queue->end - queue->start;
}
