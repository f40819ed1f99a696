#include "net/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define BACKLOG 8

static const int enabled = 1;

static int listen_at(const struct addrinfo *address)
{
    const int listener = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener < 0)
        return -1;
    setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &enabled, sizeof enabled);
    if (bind(listener, address->ai_addr, address->ai_addrlen) == 0 &&
        listen(listener, BACKLOG) == 0)
        return listener;
    const int cause = errno;
    close(listener);
    errno = cause;
    return -1;
}

static void announce(int listener, const char *name)
{
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    char host[64] = "";
    char port[8] = "";
    getsockname(listener, (struct sockaddr *)&address, &size);
    getnameinfo((struct sockaddr *)&address, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    const bool is_ipv6 = address.ss_family == AF_INET6;
    fprintf(stderr, "at76emu: %s: listening on %s%s%s:%s\n", name, is_ipv6 ? "[" : "", host,
            is_ipv6 ? "]" : "", port);
}

int listener_open(const struct options *options, const char *name, struct error *error)
{
    uint64_t port = 0;
    if (!options_unsigned(options, name, 0, UINT16_MAX, &port, error))
        return -1;
    char service[8];
    snprintf(service, sizeof service, "%u", (unsigned)port);
    const char *host = options_value(options, "listen");
    if (!host || strcmp(host, "localhost") == 0)
        host = "127.0.0.1";

    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
                                   .ai_socktype = SOCK_STREAM};
    struct addrinfo *address = NULL;
    if (getaddrinfo(host, service, &hints, &address) != 0) {
        error_set(error, "--listen: '%s' is not an IPv4 or IPv6 address", host);
        return -1;
    }
    const int listener = listen_at(address);
    if (listener >= 0)
        announce(listener, name);
    else if (errno == EADDRINUSE)
        error_set(error, "--%s: port %s is in use; choose another, or 0 for a free one", name,
                  service);
    else
        error_set(error, "--%s: cannot listen on %s port %s: %s", name, host, service,
                  strerror(errno));
    freeaddrinfo(address);
    return listener;
}

int listener_accept(int listener)
{
    const int client = accept(listener, NULL, NULL);
    if (client >= 0) {
        fcntl(client, F_SETFL, O_NONBLOCK);
        fcntl(client, F_SETFD, FD_CLOEXEC);
        setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &enabled, sizeof enabled);
    }
    return client;
}
