/* The framing of GDB's remote protocol on one socket: $payload#checksum, and Ctrl-C. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define GDB_PACKET_BYTES 4096

struct gdb_link {
    int socket; /* -1 when closed */
    bool sends_acks;
    char input[2 * GDB_PACKET_BYTES];
    size_t input_length;
    char last_frame[GDB_PACKET_BYTES + 8];
};

struct gdb_packet {
    char text[GDB_PACKET_BYTES + 1]; /* unescaped, with a NUL after it */
    size_t length;
};

enum gdb_event { GDB_NOTHING, GDB_PACKET, GDB_INTERRUPT, GDB_CLOSED };

/* Takes the socket over. */
void gdb_link_open(struct gdb_link *link, int socket);
void gdb_link_close(struct gdb_link *link);

/* Waits no longer than `wait_ms`. A packet that is too long closes the link. */
enum gdb_event gdb_link_receive(struct gdb_link *link, struct gdb_packet *packet, int wait_ms);

/* A send that fails shows as GDB_CLOSED at the next receive. */
void gdb_link_send(struct gdb_link *link, const char *text);

/* Sends text for GDB to print. Allowed while the target runs, and in answer to `monitor`. */
void gdb_link_print(struct gdb_link *link, const char *text);

/* `hex` needs room for 2 x count + 1. Decoding fails unless it finds exactly `count` bytes. */
void gdb_encode_hex(const uint8_t *bytes, size_t count, char *hex);
bool gdb_decode_hex(const char *hex, uint8_t *bytes, size_t count);
