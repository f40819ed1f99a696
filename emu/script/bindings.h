/* The C half of what test scripts see; prelude.lua is the other. It uses only the public library.
 */
#pragma once

#include "include/at76emu.h"

#include <lauxlib.h>
#include <stdbool.h>

#define FRAME_TYPE "frame"

struct observer;

/* A script's own copy of a frame. Values are floats, so that it can hold charge too. */
struct script_frame {
    uint32_t width;
    uint32_t height;
    uint32_t max_value; /* 0 for charge */
    enum at76emu_layout layout;
    float values[];
};

static inline uint32_t script_frame_stride(const struct script_frame *frame)
{
    return frame->layout == AT76EMU_YUY2 ? 2 * frame->width : frame->width;
}

/* For the library, whose only floats are charge. */
static inline struct at76emu_frame script_frame_view(const struct script_frame *frame)
{
    return (struct at76emu_frame){.width = frame->width,
                                  .height = frame->height,
                                  .max_value = frame->max_value,
                                  .layout = frame->layout,
                                  .electrons = frame->values};
}

/* Each adds its functions to the table on top of the stack. */
void bind_camera(lua_State *lua, struct observer *observer);
void bind_frame(lua_State *lua);
void bind_golden(lua_State *lua);

void push_frame(lua_State *lua, const struct at76emu_frame *frame);

/* A frame of values, not of charge. */
const struct script_frame *check_picture(lua_State *lua, int index);

/* On the table on top of the stack. */
static inline void set_number(lua_State *lua, const char *key, double value)
{
    lua_pushnumber(lua, value);
    lua_setfield(lua, -2, key);
}

static inline void set_integer(lua_State *lua, const char *key, int64_t value)
{
    lua_pushinteger(lua, value);
    lua_setfield(lua, -2, key);
}

static inline void set_string(lua_State *lua, const char *key, const char *value)
{
    lua_pushstring(lua, value);
    lua_setfield(lua, -2, key);
}

/* With no place in front: the runner adds the script's own line. */
static inline int raise_error(lua_State *lua, const char *message)
{
    lua_pushstring(lua, message);
    return lua_error(lua);
}
