/* Frames in Lua: fields in a table behind the userdata, and statistics over a region. */
#include "script/bindings.h"

#include <math.h>
#include <string.h>

static struct script_frame *new_frame(lua_State *lua, const struct at76emu_frame *source)
{
    static const char *const layouts[] = {"stripes", "mono", "yuy2"};
    const struct script_frame head = {source->width, source->height, source->max_value,
                                      source->layout};
    struct script_frame *frame = lua_newuserdatauv(
        lua, sizeof head + sizeof(float) * script_frame_stride(&head) * head.height, 1);
    *frame = head;
    luaL_setmetatable(lua, FRAME_TYPE);
    lua_newtable(lua);
    set_integer(lua, "number", (int64_t)source->number);
    set_number(lua, "time", source->time_s);
    set_integer(lua, "width", source->width);
    set_integer(lua, "height", source->height);
    set_string(lua, "layout", layouts[source->layout]);
    return frame;
}

static void set_colors(lua_State *lua, const char *key, const double values[3])
{
    lua_createtable(lua, 0, 3);
    set_number(lua, "red", values[0]);
    set_number(lua, "green", values[1]);
    set_number(lua, "blue", values[2]);
    lua_setfield(lua, -2, key);
}

void push_frame(lua_State *lua, const struct at76emu_frame *frame)
{
    struct script_frame *copy = new_frame(lua, frame);
    const size_t count = (size_t)script_frame_stride(copy) * copy->height;
    for (size_t i = 0; i < count; i++)
        copy->values[i] = frame->samples[i];
    set_integer(lua, "max_value", frame->max_value);
    if (frame->rows) {
        lua_pushlstring(lua, (const char *)frame->rows, frame->height * sizeof *frame->rows);
        lua_rawseti(lua, -2, 1);
    }
    if (frame->electrons) {
        struct script_frame *charge = new_frame(lua, frame);
        charge->max_value = 0;
        memcpy(charge->values, frame->electrons, count * sizeof(float));
        lua_setiuservalue(lua, -2, 1);
        lua_setfield(lua, -2, "charge");
    }
    lua_setiuservalue(lua, -2, 1);
}

const struct script_frame *check_picture(lua_State *lua, int index)
{
    const struct script_frame *frame = luaL_checkudata(lua, index, FRAME_TYPE);
    if (frame->max_value == 0)
        raise_error(lua, "charge is not a picture");
    return frame;
}

static uint32_t within(lua_State *lua, const char *name, lua_Integer value, uint32_t min,
                       uint32_t max)
{
    if (value < min || value > max)
        raise_error(lua, lua_pushfstring(lua, "%s is %I; in this frame it can be %d to %d", name,
                                         value, (int)min, (int)max));
    return (uint32_t)value;
}

static int row(lua_State *lua)
{
    const struct script_frame *frame = luaL_checkudata(lua, 1, FRAME_TYPE);
    const uint32_t y = within(lua, "y", luaL_checkinteger(lua, 2), 0, frame->height - 1);
    lua_getiuservalue(lua, 1, 1);
    if (lua_rawgeti(lua, -1, 1) != LUA_TSTRING)
        return raise_error(lua, "this frame's rows cannot be traced to the sensor");
    struct at76emu_row truth;
    memcpy(&truth, lua_tostring(lua, -1) + y * sizeof truth, sizeof truth);
    lua_newtable(lua);
    set_number(lua, "exposure", truth.exposure_s);
    set_number(lua, "time", truth.sampled_s);
    set_integer(lua, "sensor_row", truth.sensor_row);
    set_colors(lua, "gain", truth.gain);
    set_colors(lua, "offset", truth.offset_ua);
    return 1;
}

/* The samples of a row that a channel has: `first`, then every `step`. */
struct lattice {
    uint32_t first;
    uint32_t step;
};

static struct lattice check_channel(lua_State *lua, const struct script_frame *frame, int index)
{
    static const struct {
        const char *name;
        enum at76emu_layout layout;
        struct lattice lattice;
    } channels[] = {
        {"red", AT76EMU_STRIPES, {0, 3}},  {"green", AT76EMU_STRIPES, {1, 3}},
        {"blue", AT76EMU_STRIPES, {2, 3}}, {"y", AT76EMU_YUY2, {0, 2}},
        {"u", AT76EMU_YUY2, {1, 4}},       {"v", AT76EMU_YUY2, {3, 4}},
    };
    const char *name = luaL_optstring(lua, index, NULL);
    for (size_t i = 0; name && i < sizeof channels / sizeof channels[0]; i++) {
        if (channels[i].layout == frame->layout && strcmp(channels[i].name, name) == 0)
            return channels[i].lattice;
    }
    if (name)
        raise_error(lua, lua_pushfstring(lua,
                                         "this frame has no channel '%s'; stripes have red, green "
                                         "and blue, and YUY2 has y, u and v",
                                         name));
    return (struct lattice){0, frame->layout == AT76EMU_YUY2 ? 2 : 1};
}

/* (frame, x, y, width, height, channel); a size that is nil reaches the edge. */
static int stats(lua_State *lua)
{
    const struct script_frame *frame = luaL_checkudata(lua, 1, FRAME_TYPE);
    const uint32_t left = within(lua, "x", luaL_optinteger(lua, 2, 0), 0, frame->width - 1);
    const uint32_t top = within(lua, "y", luaL_optinteger(lua, 3, 0), 0, frame->height - 1);
    const uint32_t room_x = frame->width - left;
    const uint32_t room_y = frame->height - top;
    const uint32_t width = within(lua, "width", luaL_optinteger(lua, 4, room_x), 1, room_x);
    const uint32_t height = within(lua, "height", luaL_optinteger(lua, 5, room_y), 1, room_y);
    const struct lattice lattice = check_channel(lua, frame, 6);

    const uint32_t stride = script_frame_stride(frame);
    const uint32_t samples_per_pixel = stride / frame->width;
    const uint32_t end = (left + width) * samples_per_pixel;
    uint32_t start = left * samples_per_pixel;
    start += (lattice.first + lattice.step - start % lattice.step) % lattice.step;
    if (start >= end)
        return raise_error(lua, "the region holds no pixel of that channel");

    /* Sums are taken about the first value, which keeps a small spread exact. */
    const double origin = (double)frame->values[(size_t)top * stride + start];
    double min = origin;
    double max = origin;
    double sum = 0;
    double squares = 0;
    double count = 0;
    for (uint32_t y = top; y < top + height; y++) {
        for (uint32_t x = start; x < end; x += lattice.step) {
            const double value = (double)frame->values[(size_t)y * stride + x];
            min = value < min ? value : min;
            max = value > max ? value : max;
            sum += value - origin;
            squares += (value - origin) * (value - origin);
            count++;
        }
    }
    lua_newtable(lua);
    set_number(lua, "mean", origin + sum / count);
    set_number(lua, "sd", sqrt(fmax(squares - sum * sum / count, 0) / count));
    set_number(lua, "min", min);
    set_number(lua, "max", max);
    set_integer(lua, "count", (int64_t)count);
    return 1;
}

/* A field, else a method from the upvalue. */
static int look_up(lua_State *lua)
{
    luaL_checkudata(lua, 1, FRAME_TYPE);
    const char *key = luaL_checkstring(lua, 2);
    lua_getiuservalue(lua, 1, 1);
    if (lua_getfield(lua, -1, key) != LUA_TNIL ||
        lua_getfield(lua, lua_upvalueindex(1), key) != LUA_TNIL)
        return 1;
    return raise_error(lua, strcmp(key, "charge") == 0
                                ? "only frames from the fifo and adc taps have charge"
                                : lua_pushfstring(lua, "this frame has no '%s'", key));
}

void bind_frame(lua_State *lua)
{
    static const luaL_Reg methods[] = {{"row", row}, {"stats", stats}, {0}};
    luaL_newlib(lua, methods);
    luaL_newmetatable(lua, FRAME_TYPE);
    lua_pushvalue(lua, -2);
    lua_pushcclosure(lua, look_up, 1);
    lua_setfield(lua, -2, "__index");
    lua_pop(lua, 1);
    lua_setfield(lua, -2, "frame_methods");
}
