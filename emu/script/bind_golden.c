/* Frames as picture files: saving one, and comparing one with a golden file.
 *
 * Ten-bit codes are stored times 64 in 16 bits, so that any viewer shows them. A YUY2 frame is
 * stored as its bytes, twice as wide.
 */
#include "base/folder.h"
#include "base/srgb.h"
#include "formats/picture.h"
#include "formats/raster.h"
#include "library/camera.h"
#include "script/bindings.h"

#include <stdlib.h>

static int32_t scale_of(const struct raster *raster)
{
    return raster->max_value > UINT8_MAX ? 64 : 1;
}

static size_t size_of(const struct raster *raster)
{
    return (size_t)raster->width * raster->height;
}

static bool raster_of_frame(struct raster *raster, const struct script_frame *frame,
                            struct error *error)
{
    const struct at76emu_frame view = script_frame_view(frame);
    return raster_of_public_frame(raster, &view, error);
}

/* The picture reader gives linear light; encoding that again gives back the file's values. */
static bool raster_of_file(struct raster *raster, const char *path, uint16_t max_value,
                           struct error *error)
{
    struct picture picture;
    if (!picture_load(&picture, path, error))
        return false;
    const bool ok = raster_allocate(raster, picture.width, picture.height, 1, error);
    raster->max_value = max_value;
    for (size_t i = 0; ok && i < size_of(raster); i++)
        raster->samples[i] =
            (uint16_t)lround(max_value * srgb_from_linear((double)picture.pixels[i].value[1]));
    picture_free(&picture);
    return ok;
}

static int save(lua_State *lua)
{
    const struct script_frame *frame = check_picture(lua, 1);
    const char *path = luaL_checkstring(lua, 2);
    luaL_argcheck(lua, raster_can_save(path), 2, "end the name in .png or .pgm");
    const struct at76emu_frame view = script_frame_view(frame);
    struct error error;
    return at76emu_frame_save(&view, path, error.message, sizeof error.message) == AT76EMU_OK
               ? 0
               : raise_error(lua, error.message);
}

struct comparison {
    struct raster expected;
    struct raster actual;
    struct raster difference;
    char verdict[256]; /* empty if they match */
};

/* The difference is black where they match within the tolerance, and white at its worst. */
static bool compare_samples(struct comparison *comparison, double tolerance, struct error *error)
{
    const struct raster *actual = &comparison->actual;
    const uint16_t *expected = comparison->expected.samples;
    if (!raster_allocate(&comparison->difference, actual->width, actual->height, 1, error))
        return false;
    uint16_t *difference = comparison->difference.samples;
    size_t wrong = 0;
    size_t worst = 0;
    for (size_t i = 0; i < size_of(actual); i++) {
        const int32_t distance = abs(actual->samples[i] - expected[i]);
        difference[i] = (uint16_t)(distance > tolerance * scale_of(actual) ? distance : 0);
        wrong += difference[i] > 0;
        worst = difference[i] > difference[worst] ? i : worst;
    }
    const uint32_t largest = difference[worst];
    if (largest == 0)
        return true;
    for (size_t i = 0; i < size_of(actual); i++)
        difference[i] = (uint16_t)(difference[i] ? 64 + 191U * difference[i] / largest : 0);
    snprintf(comparison->verdict, sizeof comparison->verdict,
             "%zu of %zu values differ by more than %g; the worst is at x=%zu, y=%zu\n"
             "expected: %d\n  actual: %d",
             wrong, size_of(actual), tolerance, worst % actual->width, worst / actual->width,
             expected[worst] / scale_of(actual), actual->samples[worst] / scale_of(actual));
    return true;
}

static bool compare(struct comparison *comparison, double tolerance, struct error *error)
{
    const struct raster *expected = &comparison->expected;
    const struct raster *actual = &comparison->actual;
    if (expected->width == actual->width && expected->height == actual->height)
        return compare_samples(comparison, tolerance, error);
    snprintf(comparison->verdict, sizeof comparison->verdict,
             "the size differs\nexpected: %u x %u\n  actual: %u x %u", expected->width,
             expected->height, actual->width, actual->height);
    return true;
}

static bool save_as(const struct raster *raster, const char *stem, const char *role,
                    struct error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s.%s.png", stem, role);
    return !raster->samples || (folder_make_for(path, error) && raster_save(raster, path, error));
}

/* (frame, golden path, tolerance, stem): returns what differs, and leaves three pictures at the
 * stem; or returns nothing. */
static int compare_with_golden(lua_State *lua)
{
    const struct script_frame *frame = check_picture(lua, 1);
    const char *path = luaL_checkstring(lua, 2);
    const double tolerance = luaL_checknumber(lua, 3);
    const char *stem = luaL_checkstring(lua, 4);
    struct comparison comparison = {0};
    struct error error;
    const bool ok =
        raster_of_frame(&comparison.actual, frame, &error) &&
        raster_of_file(&comparison.expected, path, comparison.actual.max_value, &error) &&
        compare(&comparison, tolerance, &error) &&
        (!comparison.verdict[0] || (save_as(&comparison.expected, stem, "expected", &error) &&
                                    save_as(&comparison.actual, stem, "actual", &error) &&
                                    save_as(&comparison.difference, stem, "difference", &error)));
    raster_free(&comparison.expected);
    raster_free(&comparison.actual);
    raster_free(&comparison.difference);
    if (!ok)
        return raise_error(lua, error.message);
    lua_pushstring(lua, comparison.verdict[0] ? comparison.verdict : NULL);
    return 1;
}

void bind_golden(lua_State *lua)
{
    static const luaL_Reg functions[] = {
        {"save_frame", save}, {"compare_with_golden", compare_with_golden}, {0}};
    luaL_setfuncs(lua, functions, 0);
}
