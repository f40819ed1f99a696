#include "gdb/gdb_link.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define CTRL_C 0x03
#define ESCAPE '}'
#define ESCAPED_BIT 0x20
#define SEND_PATIENCE_MS 5000
#define PRINT_CHUNK_BYTES 512

void gdb_link_open(struct gdb_link *link, int socket)
{
    *link = (struct gdb_link){.socket = socket, .sends_acks = true};
}

void gdb_link_close(struct gdb_link *link)
{
    if (link->socket >= 0)
        close(link->socket);
    link->socket = -1;
}

void gdb_encode_hex(const uint8_t *bytes, size_t count, char *hex)
{
    hex[0] = 0;
    for (size_t i = 0; i < count; i++)
        snprintf(hex + 2 * i, 3, "%02x", bytes[i]);
}

bool gdb_decode_hex(const char *hex, uint8_t *bytes, size_t count)
{
    if (strspn(hex, "0123456789abcdefABCDEF") != 2 * count || hex[2 * count])
        return false;
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)strtoul((const char[]){hex[2 * i], hex[2 * i + 1], 0}, NULL, 16);
    return true;
}

static uint8_t checksum(const char *text, size_t length)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += (uint8_t)text[i];
    return (uint8_t)sum;
}

static void send_bytes(const struct gdb_link *link, const char *bytes, size_t count)
{
    struct pollfd room = {.fd = link->socket, .events = POLLOUT};
    while (count > 0 && link->socket >= 0) {
        const ssize_t sent = send(link->socket, bytes, count, MSG_NOSIGNAL);
        if (sent > 0) {
            bytes += sent;
            count -= (size_t)sent;
        } else if (errno != EAGAIN || poll(&room, 1, SEND_PATIENCE_MS) <= 0) {
            shutdown(link->socket, SHUT_RDWR);
            return;
        }
    }
}

void gdb_link_send(struct gdb_link *link, const char *text)
{
    char *frame = link->last_frame;
    snprintf(frame, sizeof link->last_frame, "$%s#%02x", text, checksum(text, strlen(text)));
    send_bytes(link, frame, strlen(frame));
}

void gdb_link_print(struct gdb_link *link, const char *text)
{
    for (size_t count = 0; (count = strnlen(text, PRINT_CHUNK_BYTES)) > 0; text += count) {
        char packet[2 * PRINT_CHUNK_BYTES + 2] = "O";
        gdb_encode_hex((const uint8_t *)text, count, packet + 1);
        gdb_link_send(link, packet);
    }
}

static void discard(struct gdb_link *link, size_t count)
{
    link->input_length -= count;
    memmove(link->input, link->input + count, link->input_length);
}

static void unescape(const char *text, size_t length, struct gdb_packet *packet)
{
    packet->length = 0;
    for (size_t i = 0; i < length; i++) {
        const bool is_escaped = text[i] == ESCAPE && i + 1 < length;
        i += is_escaped;
        packet->text[packet->length++] = (char)(is_escaped ? text[i] ^ ESCAPED_BIT : text[i]);
    }
    packet->text[packet->length] = 0;
}

static enum gdb_event parse(struct gdb_link *link, struct gdb_packet *packet)
{
    while (link->input_length > 0) {
        const char first = link->input[0];
        if (first != '$') {
            discard(link, 1);
            if (first == '-' && link->sends_acks)
                send_bytes(link, link->last_frame, strlen(link->last_frame));
            if (first == CTRL_C)
                return GDB_INTERRUPT;
            continue;
        }
        const char *payload = link->input + 1;
        const char *end = memchr(payload, '#', link->input_length - 1);
        const size_t length = end ? (size_t)(end - payload) : link->input_length - 1;
        if (length > GDB_PACKET_BYTES)
            return GDB_CLOSED;
        if (!end || length + 4 > link->input_length)
            break;

        uint8_t sum = 0;
        const bool is_whole = gdb_decode_hex((const char[]){end[1], end[2], 0}, &sum, 1) &&
                              sum == checksum(payload, length);
        unescape(payload, length, packet);
        discard(link, length + 4);
        if (link->sends_acks)
            send_bytes(link, is_whole ? "+" : "-", 1);
        if (is_whole)
            return GDB_PACKET;
    }
    return GDB_NOTHING;
}

enum gdb_event gdb_link_receive(struct gdb_link *link, struct gdb_packet *packet, int wait_ms)
{
    struct pollfd input = {.fd = link->socket, .events = POLLIN};
    const enum gdb_event event = parse(link, packet);
    if (event != GDB_NOTHING || poll(&input, 1, wait_ms) <= 0)
        return event;
    const ssize_t count = recv(link->socket, link->input + link->input_length,
                               sizeof link->input - link->input_length, 0);
    if (count <= 0)
        return count < 0 && errno == EAGAIN ? GDB_NOTHING : GDB_CLOSED;
    link->input_length += (size_t)count;
    return parse(link, packet);
}
