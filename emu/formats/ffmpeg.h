/* FFmpeg, as a child process at the end of a pipe. Runs that need none never load it, and a file
 * that crashes it does not crash us. No shell is involved. */
#pragma once

#include "base/error.h"

#include <stdio.h>
#include <sys/types.h>

struct ffmpeg {
    pid_t process; /* 0 when there is none */
    FILE *pipe;    /* its standard output, or its standard input */
    FILE *messages;
};

/* `arguments` ends with NULL. `input`, unless it is -1, becomes the child's /dev/fd/3. */
bool ffmpeg_start(struct ffmpeg *ffmpeg, const char *const *arguments, bool is_fed, int input,
                  struct error *error);

/* Closes the pipe and waits. Fails with FFmpeg's first complaint, if it had any. */
bool ffmpeg_finish(struct ffmpeg *ffmpeg, struct error *error);
void ffmpeg_kill(struct ffmpeg *ffmpeg);

/* For finding out before a long run, not after it. */
bool ffmpeg_check_installed(struct error *error);
