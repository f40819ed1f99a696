/* The window. This folder is the only place that includes SDL. */
#pragma once

#include "session/session.h"

/* Shows the session until it stops; closing the window stops it. */
bool window_run(struct session *session, struct error *error);
