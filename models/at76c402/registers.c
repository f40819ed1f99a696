#include "at76c402/registers.h"

static const struct register_info registers[CHIP_REGISTER_COUNT] = {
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
#define REGISTER(name, address, ...) [address] = INDEX_OF_##name + 1,
#define FIELD(...)
#include "at76c402/registers.def"
};

const struct register_table chip_registers = {
    registers, CHIP_REGISTER_COUNT, fields, sizeof fields / sizeof fields[0],
    (const char *const[]){"cpu", "sensor", "parallel", "pins", "flash", "usb", NULL}};

const struct register_info *register_at(uint16_t address)
{
    if (address >= REGISTER_SPACE || slot_at_address[address] == 0)
        return NULL;
    return &registers[slot_at_address[address] - 1];
}
