/* A suite: the tests of some Lua files. Each runs in a process of its own, so that one which hangs
 * or crashes takes no other with it, and none depends on which ran before. */
#pragma once

#include "base/error.h"
#include "script/script.h"

#include <signal.h>
#include <stdint.h>
#include <sys/types.h>

struct test {
    char *path;
    char *name; /* NULL stands for reading the file */
    bool is_done;
    bool passed;
    char *message; /* why it failed; NULL without memory, as is `output` */
    char *output;  /* what it printed */
    double seconds;

    pid_t process; /* these three while it runs */
    FILE *verdict_file;
    FILE *output_file;
};

struct suite {
    struct test *tests;
    size_t count;
    struct script_config config;
    uint32_t jobs;
    const volatile sig_atomic_t *caught_signal; /* fails all that are not done; may be NULL */
};

/* Folders are searched for *.lua, in alphabetical order. A file that cannot be read as Lua becomes
 * one failed test. */
bool suite_collect(struct suite *suite, char *const *paths, size_t path_count, struct error *error);

/* Keeps the tests that have `filter` in their title; it may be NULL. */
void suite_filter(struct suite *suite, const char *filter);

/* Keeps every `shards`th test, starting with number `shard`, which counts from 1. */
void suite_shard(struct suite *suite, uint64_t shard, uint64_t shards);

/* Reports each test, with its number, in order. Stops early, with no error, if that gives false. */
bool suite_run(struct suite *suite, bool (*report)(const struct test *test, size_t number),
               struct error *error);

void suite_free(struct suite *suite);

static inline const char *test_name(const struct test *test)
{
    return test->name ? test->name : "(reading the file)";
}
