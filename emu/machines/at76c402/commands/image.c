#include "base/text.h"
#include "formats/memory_image.h"
#include "formats/raster.h"
#include "machines/at76c402/board/system.h"
#include "machines/at76c402/commands/commands.h"

#include <stdlib.h>
#include <string.h>

#define DEFAULT_WIDTH 300

static const struct option_spec image_options[] = {
    {"eeprom", "FILE", .help = "the image is an AT25640's: 8,192 bytes",
     .role = FILE_MAYBE_WRITTEN},
    {"flash", "FILE", .help = "the image is an AT45DB041's: 2,048 pages of 264 bytes",
     .role = FILE_MAYBE_WRITTEN},
    {"extract", "START:LENGTH", .help = "copy that range of bytes to --out", .needs = "out"},
    {"out", "FILE|-", .help = "raw bytes, or a grey picture if it ends in .pgm or .png",
     .role = FILE_MAYBE_WRITTEN},
    {"width", "N", .help = "bytes in a row of that picture (default 300)"},
    {0},
};

struct image {
    const char *path;
    enum memory_kind kind;
    uint8_t array[DATAFLASH_BYTES];
};

static bool program(struct image *image, const char *name, struct error *error)
{
    struct firmware *firmware = firmware_load(&at76_firmware, name, error);
    if (!firmware)
        return false;
    if (firmware->note[0])
        fprintf(stderr, "at76emu: %s: %s\n", name, firmware->note);
    memcpy(image->array, firmware->program, PROGRAM_BYTES);
    firmware_free(firmware);
    return file_replace(image->path, image->array, serial_memory_bytes(image->kind), error);
}

static bool parse_range(const char *range, uint32_t size, uint64_t *start, uint64_t *length,
                        struct error *error)
{
    const char *colon = strchr(range, ':');
    if (!colon)
        return FAIL(error, "'%s' is not START:LENGTH", range);
    char first[32];
    snprintf(first, sizeof first, "%.*s", (int)(colon - range), range);
    return text_to_unsigned(first, size - 1, start, error) &&
           text_to_unsigned(colon + 1, size - *start, length, error);
}

static bool save_picture(const uint8_t *bytes, uint64_t length, const struct options *options,
                         struct error *error)
{
    uint64_t width = DEFAULT_WIDTH;
    if (!options_unsigned(options, "width", 1, DATAFLASH_BYTES, &width, error))
        return false;
    if (length == 0 || length % width != 0)
        return FAIL(error, "--extract: %u bytes do not make whole rows of --width %u",
                    (uint32_t)length, (uint32_t)width);
    struct raster raster;
    if (!raster_allocate(&raster, (uint32_t)width, (uint32_t)(length / width), 1, error))
        return false;
    for (uint64_t i = 0; i < length; i++)
        raster.samples[i] = bytes[i];
    const bool ok = raster_save(&raster, options_value(options, "out"), error);
    raster_free(&raster);
    return ok;
}

static bool extract(const struct image *image, const struct options *options, struct error *error)
{
    const char *out = options_value(options, "out");
    uint64_t start = 0;
    uint64_t length = 0;
    if (!parse_range(options_value(options, "extract"), serial_memory_bytes(image->kind), &start,
                     &length, error))
        return FAIL_IN(error, "--extract");

    return raster_can_save(out) ? save_picture(image->array + start, length, options, error)
                                : file_replace(out, image->array + start, length, error);
}

static bool work_on(struct image *image, const struct options *options, struct error *error)
{
    const char *eeprom = options_value(options, "eeprom");
    const char *flash = options_value(options, "flash");
    const bool extracts = options_value(options, "extract");
    if (!eeprom == !flash)
        return FAIL(error, "name the image with either --eeprom or --flash");
    if (options->operand_count != (extracts ? 0 : 1))
        return FAIL(error, "give either one FIRMWARE or --extract");

    image->path = eeprom ? eeprom : flash;
    image->kind = eeprom ? MEMORY_EEPROM : MEMORY_DATAFLASH;
    memset(image->array, 0xFF, sizeof image->array);
    bool exists = false;
    if (!memory_image_read(image->path, at76_memory_image(image->kind, image->array), &exists,
                           error))
        return false;
    if (!extracts)
        return program(image, options->operands[0], error);
    return exists ? extract(image, options, error) : FAIL(error, "%s: no such file", image->path);
}

static int run(const struct options *options, struct error *error)
{
    struct image *image = allocate(sizeof *image, error);
    const bool ok = image && work_on(image, options, error);
    free(image);
    return ok ? STATUS_OK : STATUS_BAD_INPUT;
}

const struct command image_command = {
    .name = "image",
    .operands = "[FIRMWARE] --eeprom|--flash FILE [OPTIONS]",
    .summary = "Builds a memory image from firmware, or extracts a range from one.\n"
               "Firmware replaces the first 8,192 bytes; the rest of an existing image is kept.",
    .example = "at76emu image still_camera --flash camera.bin\n"
               "  at76emu image --flash camera.bin --extract 8448:90000 --out photo.png",
    .options = image_options,
    .run = run,
};
