/* Reserves the attachment's place in a run. It has no options yet, and so never starts. */
#include "session/attachments.h"

static bool start(void **self, struct session *session, struct error *error)
{
    (void)self;
    (void)session;
    (void)error;
    return true;
}

const struct attachment comparison_attachment = {.start = start};
