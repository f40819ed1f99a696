/* An element is an id, a size and its contents; RFC 8794 and RFC 9559 have the details. */
#include "formats/matroska.h"

#include <string.h>

enum element {
    EBML = 0x1A45DFA3,
    DOC_TYPE = 0x4282,
    SEGMENT = 0x18538067,
    INFO = 0x1549A966,
    TIMESTAMP_SCALE = 0x2AD7B1,
    TRACKS = 0x1654AE6B,
    TRACK_ENTRY = 0xAE,
    TRACK_NUMBER = 0xD7,
    TRACK_TYPE = 0x83,
    DEFAULT_DURATION = 0x23E383,
    CODEC_ID = 0x86,
    VIDEO = 0xE0,
    PIXEL_WIDTH = 0xB0,
    PIXEL_HEIGHT = 0xBA,
    DISPLAY_WIDTH = 0x54B0,
    DISPLAY_HEIGHT = 0x54BA,
    FOURCC = 0x2EB524,
    COLOUR = 0x55B0,
    TRANSFER = 0x55BA,
    PRIMARIES = 0x55BB,
    CLUSTER = 0x1F43B675,
    TIMESTAMP = 0xE7,
    SIMPLE_BLOCK = 0xA3,
    BLOCK_GROUP = 0xA0,
    BLOCK = 0xA1,
};

#define BLOCK_HEADER_BYTES 4
#define UNKNOWN_SIZE ((UINT64_C(1) << 56) - 1)

static uint64_t read_number(FILE *stream, uint64_t start, uint64_t bytes)
{
    for (; bytes > 0 && !feof(stream) && !ferror(stream); bytes--)
        start = start << 8 | (uint8_t)getc(stream);
    return start;
}

/* The first set bit says how long it is. An id keeps that bit. */
static uint64_t read_variable(FILE *stream, bool is_id)
{
    const uint32_t first = (uint8_t)getc(stream);
    const uint32_t more = (uint32_t)__builtin_clz(first | 1) - 24;
    return read_number(stream, is_id ? first : first & (0x7FU >> more), more);
}

static uint64_t *field_for(struct matroska_reader *reader, uint64_t id)
{
    return id == TIMESTAMP        ? &reader->cluster_time
           : id == PIXEL_WIDTH    ? &reader->width
           : id == PIXEL_HEIGHT   ? &reader->height
           : id == DISPLAY_WIDTH  ? &reader->display_width
           : id == DISPLAY_HEIGHT ? &reader->display_height
           : id == TRANSFER       ? &reader->transfer
           : id == PRIMARIES      ? &reader->primaries
                                  : NULL;
}

bool matroska_find_frame(struct matroska_reader *reader, uint64_t *time, uint64_t *size)
{
    FILE *stream = reader->stream;
    for (;;) {
        const uint64_t id = read_variable(stream, true);
        *size = read_variable(stream, false);
        if (feof(stream) || ferror(stream))
            return false;
        if ((id == SIMPLE_BLOCK || id == BLOCK) && *size >= BLOCK_HEADER_BYTES) {
            const int16_t offset = (int16_t)(read_number(stream, 0, BLOCK_HEADER_BYTES) >> 8);
            *time = reader->cluster_time + (uint64_t)(int64_t)offset;
            *size -= BLOCK_HEADER_BYTES;
            return true;
        }
        if (id == SEGMENT || id == TRACKS || id == TRACK_ENTRY || id == VIDEO || id == COLOUR ||
            id == CLUSTER || id == BLOCK_GROUP)
            continue;
        const uint64_t value = read_number(stream, 0, *size);
        uint64_t *field = field_for(reader, id);
        if (field)
            *field = value;
    }
}

static void write_number(FILE *stream, uint64_t value, uint32_t bytes)
{
    while (bytes-- > 0)
        putc((uint8_t)(value >> (8 * bytes)), stream);
}

/* Sizes and numbers are always written in 8 bytes. */
#define HEAD_BYTES(id) ((id) > 0xFFFFFF ? 12U : (id) > 0xFFFF ? 11U : (id) > 0xFF ? 10U : 9U)
#define NUMBER_BYTES(id) (HEAD_BYTES(id) + 8)

static void begin(FILE *stream, enum element id, uint64_t size)
{
    write_number(stream, id, HEAD_BYTES(id) - 8);
    write_number(stream, UINT64_C(1) << 56 | size, 8);
}

static void put_number(FILE *stream, enum element id, uint64_t value)
{
    begin(stream, id, 8);
    write_number(stream, value, 8);
}

static void put_text(FILE *stream, enum element id, const char *text)
{
    begin(stream, id, strlen(text));
    fputs(text, stream);
}

void matroska_write_header(FILE *stream, uint32_t width, uint32_t height, uint64_t period_us)
{
    static const char type[] = "matroska";
    static const char codec[] = "V_UNCOMPRESSED";
    static const char fourcc[] = "RGB\x18";
    const size_t video = 2 * NUMBER_BYTES(PIXEL_WIDTH) + HEAD_BYTES(FOURCC) + strlen(fourcc);
    const size_t track = 2 * NUMBER_BYTES(TRACK_TYPE) + NUMBER_BYTES(DEFAULT_DURATION) +
                         HEAD_BYTES(CODEC_ID) + strlen(codec) + HEAD_BYTES(VIDEO) + video;
    begin(stream, EBML, HEAD_BYTES(DOC_TYPE) + strlen(type));
    put_text(stream, DOC_TYPE, type);
    begin(stream, SEGMENT, UNKNOWN_SIZE);
    begin(stream, INFO, NUMBER_BYTES(TIMESTAMP_SCALE));
    put_number(stream, TIMESTAMP_SCALE, 1000);
    begin(stream, TRACKS, HEAD_BYTES(TRACK_ENTRY) + track);
    begin(stream, TRACK_ENTRY, track);
    put_number(stream, TRACK_NUMBER, 1);
    put_number(stream, TRACK_TYPE, 1);
    put_number(stream, DEFAULT_DURATION, 1000 * period_us);
    put_text(stream, CODEC_ID, codec);
    begin(stream, VIDEO, video);
    put_number(stream, PIXEL_WIDTH, width);
    put_number(stream, PIXEL_HEIGHT, height);
    put_text(stream, FOURCC, fourcc);
}

void matroska_begin_frame(FILE *stream, uint64_t time_us, uint64_t size)
{
    const uint32_t track_1_key_frame = 0x81000080;
    begin(stream, CLUSTER,
          NUMBER_BYTES(TIMESTAMP) + HEAD_BYTES(SIMPLE_BLOCK) + BLOCK_HEADER_BYTES + size);
    put_number(stream, TIMESTAMP, time_us);
    begin(stream, SIMPLE_BLOCK, BLOCK_HEADER_BYTES + size);
    write_number(stream, track_1_key_frame, BLOCK_HEADER_BYTES);
}
