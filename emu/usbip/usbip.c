/* --usbip: exports the chip to another system's USB stack, in place of the built-in camera driver.
 *
 *   socket <--> connection <--> message <--> urb_queues <--> usb_host <--> chip
 *
 * USB/IP carries no SET_ADDRESS and no start of frame, so those stay with the built-in host. It
 * enumerates the chip afresh for every import, after every detach, and for a hub's port reset.
 */
#include "usbip/usbip.h"

#include "base/wall_clock.h"
#include "net/listener.h"
#include "session/attachments.h"
#include "usbip/urb_queues.h"

#include <math.h>
#include <unistd.h>

#define MOST_CLIENTS 16

/* A driver's queued bulk requests cover some milliseconds, and a network or a busy machine is later
 * than that. So emulated time waits for a queue that has run dry, on a credit that running earns.
 */
#define LONGEST_WAIT_S 0.5
#define WAIT_PER_SECOND_RUN 4

enum client_state {
    CLIENT_GREETING,
    CLIENT_AWAITING_DEVICE, /* its operation came before firmware was ready for a host */
    CLIENT_IMPORTING,       /* the chip is being reset and enumerated for it */
    CLIENT_ATTACHED,
    CLIENT_RESETTING, /* its further commands wait */
    CLIENT_LEAVING,   /* has its last reply */
};

struct client {
    struct connection connection;
    enum client_state state;
    struct usbip_operation operation;
    double connected_wall_s;
};

struct server {
    struct machine *machine;
    const struct machine_usb *usb;
    struct usb_client driver;
    int listener;
    struct client clients[MOST_CLIENTS];
    struct client *owner; /* the one that is importing or attached */
    struct urb_queues urbs;
    struct usbip_command port_reset;
    bool is_private;

    enum { DEVICE_AWAITED, DEVICE_PRESENT, DEVICE_BROKEN } device;
    struct usb_descriptors descriptors;
    bool was_unplugged;

    bool has_run_dry;
    double wait_credit_s;
    double credited_wall_s;
};

static void refuse(struct client *client, enum usbip_refusal refusal)
{
    usbip_send_refusal(&client->connection, refusal);
    client->state = CLIENT_LEAVING;
}

static void on_enumerated(void *context, const struct usb_descriptors *descriptors)
{
    struct server *server = context;
    struct client *owner = server->owner;
    server->device = descriptors ? DEVICE_PRESENT : DEVICE_BROKEN;
    if (descriptors)
        server->descriptors = *descriptors;
    if (!owner)
        return;
    if (owner->state == CLIENT_ATTACHED) {
        server->was_unplugged = true;
    } else if (owner->state == CLIENT_RESETTING) {
        usbip_send_result(&owner->connection, &server->port_reset,
                          descriptors ? URB_OK : URB_NO_ANSWER, NULL, 0);
        owner->state = CLIENT_ATTACHED;
        server->was_unplugged = !descriptors;
    } else if (descriptors) {
        usbip_send_import(&owner->connection, descriptors);
        owner->state = CLIENT_ATTACHED;
        if (!server->is_private)
            fputs("at76emu: usbip: attached\n", stderr);
    } else {
        refuse(owner, USBIP_NO_DEVICE);
        server->owner = NULL;
    }
}

static void on_completed(void *context, struct usb_pipe *pipe)
{
    struct server *server = context;
    const bool is_streaming =
        !pipe->is_control && pipe->interval_frames == 0 && pipe->status == TRANSFER_DONE;
    urb_queues_completed(&server->urbs, pipe);
    if (is_streaming && !server->urbs.first[pipe->endpoint]) {
        server->has_run_dry = true;
        server->machine->type->request_stop(server->machine);
    }
}

/* `reason` is NULL if the client left of its own accord. */
static void disconnect(struct server *server, struct client *client, const char *reason)
{
    if (reason)
        fprintf(stderr, "at76emu: %s: %s\n",
                server->is_private ? "the program has lost the device" : "usbip: dropped a client",
                reason);
    if (client->state == CLIENT_ATTACHED || client->state == CLIENT_RESETTING) {
        urb_queues_clear(&server->urbs, false);
        if (!server->is_private)
            fputs("at76emu: usbip: detached\n", stderr);
        if (!server->is_private && server->usb->port(server->machine).is_ready)
            machine_take(server->machine, (struct input){.kind = INPUT_USB_RESET});
        server->was_unplugged = server->has_run_dry = false;
    }
    if (client == server->owner)
        server->owner = NULL;
    connection_close(&client->connection);
}

static void answer_operation(struct server *server, struct client *client)
{
    const bool is_present = server->device == DEVICE_PRESENT;
    if (client->operation.kind == USBIP_LIST) {
        usbip_send_list(&client->connection, is_present ? &server->descriptors : NULL);
        client->state = CLIENT_LEAVING;
    } else if (!is_present || !client->operation.names_our_device) {
        refuse(client, USBIP_NO_DEVICE);
    } else if (server->owner) {
        refuse(client, USBIP_DEVICE_BUSY);
    } else {
        client->state = CLIENT_IMPORTING;
        server->owner = client;
        server->urbs.replies = &client->connection;
        machine_take(server->machine, (struct input){.kind = INPUT_USB_RESET});
    }
}

static bool is_port_reset(const struct usbip_command *command)
{
    const struct usb_setup reset = PORT_RESET_SETUP;
    return command->kind == USBIP_SUBMIT && command->endpoint == 0 &&
           command->setup.request_type == reset.request_type &&
           command->setup.request == reset.request && command->setup.value == reset.value;
}

static bool take_commands(struct server *server, struct client *client, struct error *error)
{
    if (server->was_unplugged || !server->usb->port(server->machine).is_ready)
        return FAIL(error, "the chip was reset");
    for (;;) {
        struct usbip_command command;
        if (!usbip_read_command(&client->connection, &command, error))
            return false;
        if (command.kind == USBIP_INCOMPLETE)
            return true;
        server->has_run_dry = false;
        if (is_port_reset(&command)) {
            urb_queues_clear(&server->urbs, true);
            server->port_reset = command;
            client->state = CLIENT_RESETTING;
            machine_take(server->machine, (struct input){.kind = INPUT_USB_RESET});
            return true;
        }
        if (command.kind == USBIP_UNLINK)
            urb_queues_unlink(&server->urbs, &command);
        else if (!urb_queues_submit(&server->urbs, &command, error))
            return false;
    }
}

static bool take_operation(struct server *server, struct client *client, struct error *error)
{
    /* Our own client waits for a debugger too. */
    const bool is_overdue = (server->is_private ? machine_time_s(server->machine)
                                                : wall_clock_seconds() - client->connected_wall_s) >
                            CONNECTION_PATIENCE_S;
    if (client->state == CLIENT_GREETING) {
        if (!usbip_read_operation(&client->connection, &client->operation, error))
            return false;
        if (client->operation.kind == USBIP_INCOMPLETE)
            return !is_overdue || server->is_private ||
                   FAIL(error, "it asked for nothing in %d s", CONNECTION_PATIENCE_S);
        client->state = CLIENT_AWAITING_DEVICE;
    }
    if (client->state == CLIENT_AWAITING_DEVICE && (server->device != DEVICE_AWAITED || is_overdue))
        answer_operation(server, client);
    return true;
}

static void serve(struct server *server, struct client *client)
{
    struct connection *connection = &client->connection;
    struct error error;
    if (!connection_exchange(connection, &error) ||
        !(client->state == CLIENT_ATTACHED ? take_commands(server, client, &error)
                                           : take_operation(server, client, &error))) {
        disconnect(server, client, error.message);
        return;
    }
    /* One that has only shut its sending side may still read the answer to its operation. */
    const bool is_owed_answer =
        client->state == CLIENT_AWAITING_DEVICE || client->state == CLIENT_LEAVING;
    if (is_owed_answer
            ? client->state == CLIENT_LEAVING && byte_queue_size(&connection->unsent) == 0
            : connection->peer_has_closed)
        disconnect(server, client, NULL);
}

static void wait_for_owner(struct server *server)
{
    const double start_s = wall_clock_seconds();
    const double earned_s = (start_s - server->credited_wall_s) * WAIT_PER_SECOND_RUN;
    const double end_s = start_s + fmin(server->wait_credit_s + earned_s, LONGEST_WAIT_S);
    double now_s = start_s;
    while (server->has_run_dry && server->owner && now_s < end_s) {
        connection_wait(&server->owner->connection, end_s - now_s);
        serve(server, server->owner);
        now_s = wall_clock_seconds();
    }
    server->has_run_dry = false;
    server->wait_credit_s = end_s - now_s;
    server->credited_wall_s = now_s;
}

static bool poll_server(void *self, struct session *session, struct error *error)
{
    struct server *server = self;
    (void)session, (void)error;
    if (!server->usb->port(server->machine).is_plugged)
        server->device = DEVICE_AWAITED;

    struct client *vacant = NULL;
    for (struct client *client = server->clients; client < server->clients + MOST_CLIENTS;
         client++) {
        if (client->connection.socket >= 0)
            serve(server, client);
        else if (!vacant)
            vacant = client;
    }
    const int socket = vacant && !server->is_private ? listener_accept(server->listener) : -1;
    if (socket >= 0) {
        *vacant = (struct client){.connected_wall_s = wall_clock_seconds()};
        connection_open(&vacant->connection, socket);
    }
    if (server->has_run_dry)
        wait_for_owner(server);
    return true;
}

static bool take_bus(struct server *server, struct session *session, struct error *error)
{
    struct machine *machine = session->machine;
    for (size_t i = 0; i < MOST_CLIENTS; i++)
        server->clients[i].connection.socket = -1;
    server->machine = machine;
    server->driver = (struct usb_client){server, on_enumerated, on_completed};
    server->usb = machine->type->parts.usb;
    server->urbs = (struct urb_queues){.machine = machine, .usb = server->usb};
    server->listener = -1;
    if (!options_value(session->options, "speed"))
        session->speed = 1;
    return server->usb->admit(machine, &server->driver, error);
}

static bool start(void *self, struct session *session, struct error *error)
{
    struct server *server = self;
    if (!take_bus(server, session, error))
        return FAIL_IN(error, "--usbip");
    server->listener = listener_open(session->options, "usbip", error);
    return server->listener >= 0;
}

static bool finish(void *self, struct session *session, struct error *error)
{
    struct server *server = self;
    (void)error;
    urb_queues_clear(&server->urbs, false);
    for (size_t i = 0; i < MOST_CLIENTS; i++)
        connection_close(&server->clients[i].connection);
    if (server->listener >= 0)
        close(server->listener);
    session->machine->usb_client = NULL;
    return true;
}

struct server *usbip_serve_socket(struct session *session, int socket, struct error *error)
{
    static const struct attachment type = {
        .size = sizeof(struct server), .poll = poll_server, .finish = finish};
    struct server *server = session_attach(session, &type, error);
    if (!server || !take_bus(server, session, error)) {
        close(socket);
        return NULL;
    }
    server->is_private = server->urbs.keeps_data = true;
    connection_open(&server->clients[0].connection, socket);
    return server;
}

void usbip_hang_up(struct server *server)
{
    struct error ignored;
    if (server->clients[0].connection.socket >= 0)
        connection_exchange(&server->clients[0].connection, &ignored);
    disconnect(server, server->clients, NULL);
}

static const struct option_spec options[] = {
    {"usbip", "PORT", .help = "export the chip to `usbip attach` as bus id " USBIP_BUS_ID,
     .part = MACHINE_USB},
    {"listen", "ADDRESS", .help = "where the servers listen (default 127.0.0.1)"},
    {0},
};

const struct attachment usbip_attachment = {.options = options,
                                            .size = sizeof(struct server),
                                            .start = start,
                                            .poll = poll_server,
                                            .finish = finish};
