/* The USB/IP server for one client of our own, which is already connected. */
#pragma once

#include "session/session.h"

struct server;

/* Takes the socket over, also if it fails. The server lasts as long as the session. */
struct server *usbip_serve_socket(struct session *session, int socket, struct error *error);

void usbip_hang_up(struct server *server);
