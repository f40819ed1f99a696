/* Stands in for the window in a build without SDL. */
#include "window/window.h"

bool window_run(struct session *session, struct error *error)
{
    (void)session;
    return FAIL(error, "this build has no window; add --headless");
}
