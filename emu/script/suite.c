#include "script/suite.h"

#include "base/file.h"
#include "base/wall_clock.h"

#include <errno.h>
#include <fts.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define POLL_WALL_S 1e-3
#define OUTPUT_LIMIT (64 * 1024)
#define VERDICT_LIMIT (64 * MIB)

static void close_files(struct test *test)
{
    if (test->verdict_file)
        fclose(test->verdict_file);
    if (test->output_file)
        fclose(test->output_file);
    test->verdict_file = test->output_file = NULL;
}

static void stop(struct test *test)
{
    if (test->process > 0) {
        kill(test->process, SIGKILL);
        waitpid(test->process, NULL, 0);
    }
    test->process = 0;
    close_files(test);
}

static void abandon(struct test *test)
{
    stop(test);
    test->message = strdup("interrupted");
    test->seconds = 0;
    test->is_done = true;
}

static void free_test(struct test *test)
{
    stop(test);
    free(test->path);
    free(test->name);
    free(test->message);
    free(test->output);
}

void suite_free(struct suite *suite)
{
    for (size_t i = 0; i < suite->count; i++)
        free_test(&suite->tests[i]);
    free(suite->tests);
    suite->tests = NULL;
    suite->count = 0;
}

static bool add_test(struct suite *suite, const char *path, const char *name, struct error *error)
{
    struct test *tests = reallocarray(suite->tests, suite->count + 1, sizeof *tests);
    if (!tests)
        return FAIL_MEMORY(error);
    suite->tests = tests;
    struct test *test = &tests[suite->count++];
    *test = (struct test){.path = strdup(path), .name = name ? strdup(name) : NULL};
    return (test->path && (test->name || !name)) || FAIL_MEMORY(error);
}

static _Noreturn void be_child(const struct script_config *config, const struct test *test)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (!freopen("/dev/null", "r", stdin) || dup2(fileno(test->output_file), STDOUT_FILENO) < 0 ||
        (!config->tools && dup2(STDOUT_FILENO, STDERR_FILENO) < 0)) /* the debugger's port */
        _exit(EXIT_FAILURE);
    script_run(config, test->path, test->name, test->verdict_file);
    exit(fflush(test->verdict_file) == 0 ? EXIT_SUCCESS : EXIT_FAILURE);
}

static bool start(const struct suite *suite, struct test *test, struct error *error)
{
    test->verdict_file = tmpfile();
    test->output_file = tmpfile();
    if (!test->verdict_file || !test->output_file)
        return FAIL(error, "cannot make a temporary file: %s", strerror(errno));
    test->seconds = wall_clock_seconds();
    fflush(NULL);
    test->process = fork();
    if (test->process == 0)
        be_child(&suite->config, test);
    return test->process > 0 || FAIL(error, "cannot start a process: %s", strerror(errno));
}

static char *read_back(FILE *file, size_t limit)
{
    static const char cut[] = "\n(the rest is left out)";
    struct stat facts;
    const size_t size = fstat(fileno(file), &facts) == 0 ? (size_t)facts.st_size : 0;
    const size_t kept = size < limit ? size : limit;
    char *text = calloc(1, kept + sizeof cut);
    const ssize_t count = text ? pread(fileno(file), text, kept, 0) : 0;
    for (ssize_t i = 0; i < count; i++)
        text[i] = (char)(text[i] ? text[i] : '?');
    if (text && size > limit)
        memcpy(text + kept, cut, sizeof cut);
    return text;
}

static void finish(const struct suite *suite, struct test *test, int status)
{
    char *verdict = read_back(test->verdict_file, VERDICT_LIMIT);
    char text[PATH_MAX + 128] = "";
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM)
        snprintf(text, sizeof text, "%s: timed out after %g s", test->path,
                 suite->config.timeout_s);
    else if (WIFSIGNALED(status))
        snprintf(text, sizeof text, "%s: ended by a signal: %s", test->path,
                 strsignal(WTERMSIG(status)));
    else if (WEXITSTATUS(status) != 0 || !verdict || !verdict[0])
        snprintf(text, sizeof text, "%s: exited with status %d before the test's end", test->path,
                 WEXITSTATUS(status));

    const bool has_verdict = verdict && !text[0];
    test->passed = has_verdict && verdict[0] == VERDICT_PASSED;
    test->message = strdup(has_verdict ? verdict + 1 : text);
    test->output = read_back(test->output_file, OUTPUT_LIMIT);
    test->seconds = wall_clock_seconds() - test->seconds;
    test->is_done = true;
    test->process = 0;
    free(verdict);
    close_files(test);
}

bool suite_run(struct suite *suite, bool (*report)(const struct test *test, size_t number),
               struct error *error)
{
    signal(SIGCHLD, SIG_DFL); /* if it came ignored, wait() would give no status */
    size_t started = 0;
    uint32_t running = 0;
    for (size_t reported = 0; reported < suite->count;) {
        if (suite->tests[reported].is_done) {
            reported++;
            if (report && !report(&suite->tests[reported - 1], reported))
                return true;
        } else if (suite->caught_signal && *suite->caught_signal) {
            abandon(&suite->tests[reported]);
        } else if (started < suite->count && running < suite->jobs) {
            struct test *test = &suite->tests[started++];
            running += !test->is_done;
            if (!test->is_done && !start(suite, test, error))
                return false;
        } else {
            int status = 0;
            const pid_t process = waitpid(-1, &status, WNOHANG);
            if (process < 0)
                return FAIL(error, "cannot wait for a test: %s", strerror(errno));
            if (process == 0)
                wall_clock_sleep(POLL_WALL_S);
            for (size_t i = reported; process > 0 && i < started; i++) {
                if (suite->tests[i].process == process) {
                    finish(suite, &suite->tests[i], status);
                    running--;
                }
            }
        }
    }
    return true;
}

static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

static bool find_files(struct suite *files, char *path, struct error *error)
{
    FTS *walk = fts_open((char *[]){path, NULL}, FTS_LOGICAL, by_name);
    bool ok = walk || FAIL(error, "'%s': %s", path, strerror(errno));
    for (FTSENT *entry = ok ? fts_read(walk) : NULL; ok && entry; entry = fts_read(walk)) {
        const bool was_named = entry->fts_level == FTS_ROOTLEVEL;
        if (!was_named && entry->fts_name[0] == '.')
            fts_set(walk, entry, FTS_SKIP);
        else if (entry->fts_errno != 0)
            ok = FAIL(error, "%s: %s", entry->fts_path, strerror(entry->fts_errno));
        else if (entry->fts_info == FTS_F &&
                 (was_named || file_has_extension(entry->fts_name, ".lua")))
            ok = add_test(files, entry->fts_path, NULL, error);
        else if (was_named && entry->fts_info != FTS_D && entry->fts_info != FTS_DP)
            ok = FAIL(error, "%s: neither a plain file nor a folder", path);
    }
    if (walk)
        fts_close(walk);
    return ok;
}

static bool add_tests_of(struct suite *suite, struct test *file, struct error *error)
{
    if (file->passed) {
        bool ok = file->message || FAIL_MEMORY(error);
        for (char *names = file->message; ok && names && names[0];)
            ok = add_test(suite, file->path, strsep(&names, "\n"), error);
        return ok;
    }
    if (!add_test(suite, file->path, NULL, error))
        return false;
    const struct test blank = suite->tests[suite->count - 1];
    suite->tests[suite->count - 1] = *file;
    *file = blank;
    return true;
}

bool suite_collect(struct suite *suite, char *const *paths, size_t path_count, struct error *error)
{
    struct suite files = {.config = suite->config, .jobs = suite->jobs};
    files.config.is_strict = false; /* a file's own lines run again with each of its tests */
    files.config.coverage_journal = NULL;
    files.config.tools = NULL;
    bool ok = true;
    for (size_t i = 0; ok && i < path_count; i++)
        ok = find_files(&files, paths[i], error);
    ok = ok && suite_run(&files, NULL, error);
    for (size_t i = 0; ok && i < files.count; i++)
        ok = add_tests_of(suite, &files.tests[i], error);
    suite_free(&files);
    return ok;
}

static void keep_if(struct suite *suite, size_t index, bool is_kept, size_t *kept)
{
    if (is_kept)
        suite->tests[(*kept)++] = suite->tests[index];
    else
        free_test(&suite->tests[index]);
}

/* A file that could not be read stays, since the wanted test may be in it. */
void suite_filter(struct suite *suite, const char *filter)
{
    size_t kept = 0;
    for (size_t i = 0; i < suite->count; i++) {
        const struct test *test = &suite->tests[i];
        char title[2 * PATH_MAX];
        snprintf(title, sizeof title, "%s: %s", test->path, test_name(test));
        keep_if(suite, i, !filter || !test->name || strstr(title, filter), &kept);
    }
    suite->count = kept;
}

void suite_shard(struct suite *suite, uint64_t shard, uint64_t shards)
{
    size_t kept = 0;
    for (size_t i = 0; i < suite->count; i++)
        keep_if(suite, i, i % shards == shard - 1, &kept);
    suite->count = kept;
}
