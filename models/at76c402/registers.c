#include "at76c402/registers.h"

#include <string.h>
#include <strings.h>

enum {
#define REGISTER(name, ...) INDEX_##name,
#define FIELD(...)
#include "at76c402/registers.def"
    REGISTER_COUNT
};

static const struct register_info registers[REGISTER_COUNT] = {
#define REGISTER(name, address, block, readable, writable, reset, fields, summary) \
    {#name, #fields, summary, BLOCK_##block, address, readable, writable, reset},
#define FIELD(...)
#include "at76c402/registers.def"
};

static const struct register_field fields[] = {
#define REGISTER(...)
#define FIELD(group, name, shift, width, standing, summary) \
    {#group, #name, summary, shift, width, standing},
#include "at76c402/registers.def"
};

/* Index plus one, so that the gaps are 0. */
static const uint8_t slot_at_address[REGISTER_SPACE] = {
#define REGISTER(name, address, ...) [address] = INDEX_##name + 1,
#define FIELD(...)
#include "at76c402/registers.def"
};

const struct register_info *register_by_index(size_t index)
{
    return index < REGISTER_COUNT ? &registers[index] : NULL;
}

const struct register_field *register_field_by_index(const struct register_info *info, size_t index)
{
    for (size_t i = 0; i < sizeof fields / sizeof fields[0]; i++) {
        if (strcmp(fields[i].group, info->field_group) == 0 && index-- == 0)
            return &fields[i];
    }
    return NULL;
}

const struct register_info *register_at(uint16_t address)
{
    if (address >= REGISTER_SPACE || slot_at_address[address] == 0)
        return NULL;
    return &registers[slot_at_address[address] - 1];
}

const struct register_info *register_named(const char *name)
{
    for (size_t i = 0; i < REGISTER_COUNT; i++) {
        if (strcasecmp(registers[i].name, name) == 0)
            return &registers[i];
    }
    return NULL;
}
