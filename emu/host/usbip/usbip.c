/* Reserves the attachment's place in a run. It never starts. */
#include "session/attachments.h"

static bool start(void **self, struct session *session, struct error *error)
{
    (void)self;
    (void)session;
    (void)error;
    return true;
}

static const struct option_spec options[] = {
    {"listen", "ADDRESS", "where the servers listen (default 127.0.0.1)"},
    {0},
};

const struct attachment usbip_attachment = {.options = options, .start = start};
