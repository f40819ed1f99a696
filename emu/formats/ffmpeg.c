#include "formats/ffmpeg.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define ARGUMENT_LIMIT 64

static bool cannot_start(int number, struct error *error)
{
    return number == ENOENT ? FAIL(error, "this needs FFmpeg; on Debian: apt install ffmpeg")
                            : FAIL(error, "cannot start ffmpeg: %s", strerror(number));
}

/* In a group of its own, so that Ctrl-C reaches only us, and it can finish its file. */
static int spawn(struct ffmpeg *ffmpeg, const char *const *arguments, int far_end, bool is_fed,
                 int input)
{
    union {
        const char *given[ARGUMENT_LIMIT];
        char *as_spawn_wants[ARGUMENT_LIMIT];
    } words = {{"ffmpeg", "-nostdin", "-loglevel", "error"}};
    for (size_t i = 0; arguments[i]; i++)
        words.given[4 + i] = arguments[i];
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&files);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    posix_spawn_file_actions_adddup2(&files, far_end, is_fed ? STDIN_FILENO : STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&files, is_fed ? STDOUT_FILENO : STDIN_FILENO, "/dev/null",
                                     O_RDWR, 0);
    posix_spawn_file_actions_adddup2(&files, fileno(ffmpeg->messages), STDERR_FILENO);
    if (input >= 0)
        posix_spawn_file_actions_adddup2(&files, input, 3);
    const int number = posix_spawnp(&ffmpeg->process, "ffmpeg", &files, &attributes,
                                    words.as_spawn_wants, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    return number;
}

bool ffmpeg_start(struct ffmpeg *ffmpeg, const char *const *arguments, bool is_fed, int input,
                  struct error *error)
{
    int ends[2];
    *ffmpeg = (struct ffmpeg){0};
    if (pipe2(ends, O_CLOEXEC) != 0)
        return cannot_start(errno, error);
    ffmpeg->pipe = fdopen(ends[is_fed], is_fed ? "wb" : "rb");
    ffmpeg->messages = fdopen(memfd_create("ffmpeg", MFD_CLOEXEC), "r");
    const int number = ffmpeg->pipe && ffmpeg->messages
                           ? spawn(ffmpeg, arguments, ends[!is_fed], is_fed, input)
                           : ENOMEM;
    close(ends[!is_fed]);
    if (number == 0)
        return true;
    ffmpeg->process = 0;
    ffmpeg_kill(ffmpeg);
    return cannot_start(number, error);
}

/* Messages start with the part that gave them and its address, in brackets. */
static const char *first_complaint(FILE *messages, char *line, int size)
{
    rewind(messages);
    if (!fgets(line, size, messages))
        return NULL;
    line[strcspn(line, "\n")] = 0;
    while (line[0] == '[' && strstr(line, "] "))
        line = strstr(line, "] ") + 2;
    return strncmp(line, "file:", 5) == 0 && strstr(line, ": ") ? strrchr(line, ':') + 2 : line;
}

bool ffmpeg_finish(struct ffmpeg *ffmpeg, struct error *error)
{
    char line[512];
    int status = 0;
    if (ffmpeg->pipe)
        fclose(ffmpeg->pipe);
    while (ffmpeg->process > 0 && waitpid(ffmpeg->process, &status, 0) < 0 && errno == EINTR) {
    }
    const char *complaint =
        ffmpeg->messages ? first_complaint(ffmpeg->messages, line, sizeof line) : NULL;
    if (ffmpeg->messages)
        fclose(ffmpeg->messages);
    *ffmpeg = (struct ffmpeg){0};
    if (complaint)
        return FAIL(error, "FFmpeg says: %s", complaint);
    return status == 0 || FAIL(error, "FFmpeg failed without a word");
}

void ffmpeg_kill(struct ffmpeg *ffmpeg)
{
    struct error ignored;
    if (ffmpeg->process > 0)
        kill(ffmpeg->process, SIGKILL);
    ffmpeg_finish(ffmpeg, &ignored);
}

bool ffmpeg_check_installed(struct error *error)
{
    struct ffmpeg ffmpeg;
    const bool ok =
        ffmpeg_start(&ffmpeg, (const char *const[]){"-version", NULL}, false, -1, error);
    ffmpeg_kill(&ffmpeg);
    return ok;
}
