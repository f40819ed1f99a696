/* The window's recording key. */
#pragma once

#include "outputs/recording.h"

struct recorder {
    char name[32]; /* "" unless it is recording */
    struct recording recording;
    void *sheets; /* of the machine's comparison, if that is what it records */
    struct error failure;
};

/* Joins the session, which owns it. */
struct recorder *recorder_attach(struct session *session, struct error *error);

/* Starts or stops, and gives a line to show. */
void recorder_toggle(struct recorder *recorder, struct session *session, bool compares,
                     struct error *said);

/* The first name of the kind at76emu-000.EXTENSION that no file has. */
void unused_file_name(const char *extension, char name[32]);
