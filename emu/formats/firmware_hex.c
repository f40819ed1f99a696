/* Intel HEX. */
#include "base/text.h"
#include "formats/firmware_parsers.h"

#include <stdlib.h>
#include <string.h>

#define RECORD_OVERHEAD 5 /* length, address, type and checksum */

enum record_type {
    RECORD_DATA,
    RECORD_END,
    RECORD_SEGMENT_BASE,
    RECORD_SEGMENT_START,
    RECORD_LINEAR_BASE,
    RECORD_LINEAR_START,
};

struct hex_reader {
    struct firmware *firmware;
    uint64_t base;
    bool ended;
    bool is_set[PROGRAM_SPACE];
};

static bool decode_record(const char *line, uint8_t *record, struct error *error)
{
    if (line[0] != ':')
        return FAIL(error, "this is text, but not Intel HEX: a record starts with ':'");
    const char *digits = line + 1;
    const size_t count = strspn(digits, "0123456789abcdefABCDEF");
    if (digits[count])
        return FAIL(error, "column %zu is not a hexadecimal digit", count + 2);
    if (count % 2 || count / 2 < RECORD_OVERHEAD || count / 2 > RECORD_OVERHEAD + 255)
        return FAIL(error, "a record cannot have %zu digits", count);

    uint8_t sum = 0;
    for (size_t i = 0; i < count / 2; i++) {
        record[i] = (uint8_t)strtoul((char[]){digits[2 * i], digits[2 * i + 1], 0}, NULL, 16);
        sum = (uint8_t)(sum + record[i]);
    }
    if (record[0] != count / 2 - RECORD_OVERHEAD)
        return FAIL(error, "the record promises %d data bytes and has %zu", record[0],
                    count / 2 - RECORD_OVERHEAD);
    const uint8_t checksum = record[count / 2 - 1];
    return sum == 0 || FAIL(error, "bad checksum %02X; the record's bytes give %02X", checksum,
                            (uint8_t)(checksum - sum));
}

static bool place_data(struct hex_reader *reader, uint64_t address, const uint8_t *data,
                       uint32_t size, struct error *error)
{
    for (uint64_t at = address; at < address + size && at < PROGRAM_SPACE; at++) {
        if (reader->is_set[at] && reader->firmware->program[at] != data[at - address])
            return FAIL(error, "an earlier record put another byte at 0x%04X", (uint32_t)at);
        reader->is_set[at] = true;
    }
    return firmware_place(reader->firmware, address, data, size, error);
}

static bool read_record(struct hex_reader *reader, const char *line, struct error *error)
{
    uint8_t record[RECORD_OVERHEAD + 255] = {0};
    if (!decode_record(line, record, error))
        return false;
    if (reader->ended)
        return FAIL(error, "a record follows the end-of-file record");

    const uint8_t *data = record + 4;
    switch (record[3]) {
    case RECORD_DATA:
        return place_data(reader, reader->base + (uint64_t)(record[1] << 8 | record[2]), data,
                          record[0], error);
    case RECORD_END:
        reader->ended = true;
        return true;
    case RECORD_SEGMENT_BASE:
    case RECORD_LINEAR_BASE:
        reader->base = (uint64_t)(data[0] << 8 | data[1])
                       << (record[3] == RECORD_LINEAR_BASE ? 16 : 4);
        return record[0] == 2 || FAIL(error, "an address record must have 2 data bytes");
    case RECORD_SEGMENT_START:
    case RECORD_LINEAR_START:
        return true; /* the chip always starts at 0 */
    default:
        return FAIL(error, "unknown record type %02X", record[3]);
    }
}

bool firmware_parse_hex(struct firmware *firmware, char *text, struct error *error)
{
    struct hex_reader reader = {.firmware = firmware};
    for (uint32_t number = 1; text; number++) {
        const char *line = text_trim(strsep(&text, "\n"));
        if (line[0] && !read_record(&reader, line, error))
            return FAIL_IN(error, "line %u", number);
    }
    return reader.ended || FAIL(error, "no end-of-file record; the file is cut short");
}
