#include "script/script.h"

#include "base/bundle.h"
#include "base/text.h"
#include "script/bindings.h"
#include "script/observer.h"

#include <errno.h>
#include <lualib.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#define SCRIPT_FILE_LIMIT (16 * MIB)
#define PLACES_SHOWN 8

/* How long a test that has timed out gets to come back to Lua and say where it was. */
#define GRACE_S 1

struct job {
    const struct script_config *config;
    const char *path;
    const char *test;
    FILE *verdict;
    lua_State *lua;
    struct observer observer;
};

static struct job *running_job; /* for the alarm */

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* Pushes the message with the innermost line of the user's in front, and its callers after. */
static const char *push_located(lua_State *lua, const char *message)
{
    static const char prelude[] = "at76emu:";
    if (starts_with(message, prelude) && strchr(message, ' '))
        message = strchr(message, ' ') + 1;
    /* A tail call leaves no line behind, and then the test's first will do. */
    lua_getfield(lua, LUA_REGISTRYINDEX, "test_place");
    const char *test_place = lua_tostring(lua, -1);
    luaL_Buffer text;
    luaL_buffinit(lua, &text);
    uint32_t places = 0;
    lua_Debug call;
    for (int level = 0; places < PLACES_SHOWN && lua_getstack(lua, level, &call); level++) {
        if (!lua_getinfo(lua, "Sl", &call) || call.source[0] != '@')
            continue;
        char place[PATH_MAX];
        snprintf(place, sizeof place, "%s:%d: ", call.short_src, call.currentline);
        if (starts_with(message, place))
            message += strlen(place); /* Lua's own may be cut short */
        snprintf(place, sizeof place, places ? "\ncalled from %s:%d" : "%s:%d: ", call.source + 1,
                 call.currentline);
        luaL_addstring(&text, place);
        if (places++ == 0)
            luaL_addstring(&text, message);
    }
    luaL_pushresult(&text);
    if (places == 0)
        lua_pushfstring(lua, "%s%s", test_place ? test_place : "", message);
    return lua_tostring(lua, -1);
}

static int locate_error(lua_State *lua)
{
    push_located(lua, luaL_tolstring(lua, 1, NULL));
    return 1;
}

/* Not a Lua error, which the script could catch. */
static _Noreturn void fail_at(lua_State *lua, const char *message)
{
    fprintf(running_job->verdict, "%c%s", VERDICT_FAILED, push_located(lua, message));
    if (running_job->observer.session.attached_count > 0)
        session_detach(&running_job->observer.session);
    fflush(NULL);
    _exit(0);
}

void script_abandon(const char *message)
{
    fail_at(running_job->lua, message);
}

static void report_timeout(lua_State *lua, lua_Debug *call)
{
    (void)call;
    char message[64];
    snprintf(message, sizeof message, "timed out after %g s", running_job->config->timeout_s);
    fail_at(lua, message);
}

static void on_alarm(int number)
{
    (void)number;
    /* NOLINTNEXTLINE(bugprone-signal-handler): Lua allows this one call in a handler. */
    lua_sethook(running_job->lua, report_timeout, LUA_MASKCOUNT | LUA_MASKRET, 1);
}

/* The second alarm finds no handler, and ends the process. */
static void start_alarm(const struct job *job)
{
    sigaction(
        SIGALRM,
        &(struct sigaction){.sa_handler = on_alarm, .sa_flags = (int)(SA_RESETHAND | SA_RESTART)},
        NULL);
    const int64_t us = (int64_t)(job->config->timeout_s * 1e6) + 1;
    setitimer(ITIMER_REAL,
              &(struct itimerval){.it_value = {us / 1000000, us % 1000000},
                                  .it_interval = {.tv_sec = GRACE_S}},
              NULL);
}

static int read_text(lua_State *lua)
{
    const char *path = luaL_checkstring(lua, 1);
    struct error error;
    struct bytes file;
    char *text = NULL;
    if (file_read(path, SCRIPT_FILE_LIMIT, &file, &error)) {
        text = text_decode(file.data, file.size, &error);
        free(file.data);
        if (!text)
            error_locate(&error, "%s", path);
    }
    lua_pushstring(lua, text);
    lua_pushstring(lua, text ? NULL : error.message);
    free(text);
    return 2;
}

/* Also moves to the script's folder. */
static void push_config(lua_State *lua, struct job *job)
{
    const struct script_config *config = job->config;
    const char *slash = strrchr(job->path, '/');
    const char *name = slash ? slash + 1 : job->path;
    char *start = job->observer.folder;
    const char *folder = lua_pushlstring(lua, job->path, (size_t)(name - job->path));
    if (!getcwd(start, PATH_MAX) || (slash && chdir(folder) != 0))
        luaL_error(lua, "%s: %s", job->path, strerror(errno));

    lua_newtable(lua);
    set_string(lua, "path", job->path);
    set_string(lua, "folder", folder);
    lua_remove(lua, -2);
    set_string(lua, "name", name);
    set_string(lua, "firmware", config->firmware);
    set_string(lua, "artifacts_shown", config->artifacts);
    lua_pushfstring(lua, "%s/%s", config->artifacts[0] == '/' ? "" : start, config->artifacts);
    lua_setfield(lua, -2, "artifacts");
    lua_pushboolean(lua, config->update);
    lua_setfield(lua, -2, "update");
    lua_newtable(lua);
    for (lua_Integer i = 0; config->settings[i]; i++) {
        lua_pushstring(lua, config->settings[i]);
        lua_rawseti(lua, -2, i + 1);
    }
    lua_setfield(lua, -2, "settings");
}

static int run_protected(lua_State *lua)
{
    struct job *job = lua_touserdata(lua, 1);
    const struct bundled_file *prelude = bundle_find("script", "prelude", "lua");
    luaL_openlibs(lua);
    if (luaL_loadbuffer(lua, (const char *)prelude->data, prelude->size, "=at76emu") != LUA_OK)
        return lua_error(lua);
    lua_newtable(lua);
    luaL_setfuncs(lua, (const luaL_Reg[]){{"read_text", read_text}, {0}}, 0);
    bind_camera(lua, &job->observer);
    bind_frame(lua);
    bind_golden(lua);
    push_config(lua, job);
    lua_call(lua, 2, job->test ? 2 : 1); /* leaves its run() or its list() on top */
    lua_pushstring(lua, job->test);
    lua_call(lua, 1, 1);
    return 1;
}

void script_run(const struct script_config *config, const char *path, const char *test,
                FILE *verdict)
{
    struct job job = {config, path, test, verdict, luaL_newstate(), {.config = config}};
    if (!job.lua) {
        fprintf(verdict, "%cout of memory", VERDICT_FAILED);
        return;
    }
    running_job = &job;
    if (config->timeout_s > 0)
        start_alarm(&job);
    lua_pushcfunction(job.lua, locate_error);
    lua_pushcfunction(job.lua, run_protected);
    lua_pushlightuserdata(job.lua, &job);
    const bool ok = lua_pcall(job.lua, 1, 1, 1) == LUA_OK;
    signal(SIGALRM, SIG_DFL); /* a finaliser can still hang */
    const char *said = lua_tostring(job.lua, -1);
    char *message = strdup(said ? said : "");
    lua_close(job.lua);
    running_job = NULL;
    alarm(0);
    const char *complaint = observer_finish(&job.observer);
    fputc(ok && !complaint ? VERDICT_PASSED : VERDICT_FAILED, verdict);
    if (!ok || !complaint)
        fputs(message ? message : "out of memory", verdict);
    if (complaint)
        fprintf(verdict, "%s%s", ok ? "" : "\n", complaint);
    free(message);
}
