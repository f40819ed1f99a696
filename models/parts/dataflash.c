#include "parts/dataflash.h"

#include "base/ticks.h"

#include <string.h>

#define ADDRESSED_HEADER_BYTES 4
#define STATUS_READY 0x80
#define STATUS_COMPARE_DIFFERS 0x40
#define STATUS_DENSITY 0x1C
#define RELEASED 0xFF

enum data_phase { NO_DATA, READ_STATUS, READ_PAGE, READ_BUFFER, WRITE_BUFFER };
enum array_action { NO_ACTION, LOAD, COMPARE, REWRITE, ERASE_AND_PROGRAM, PROGRAM };

static const struct command {
    uint8_t header_bytes; /* 0: no such opcode */
    uint8_t buffer;
    enum data_phase data;
    enum array_action action;
} commands[256] = {
    [0x52] = {8, 0, READ_PAGE, NO_ACTION},
    [0x53] = {4, 0, NO_DATA, LOAD},
    [0x54] = {5, 0, READ_BUFFER, NO_ACTION},
    [0x55] = {4, 1, NO_DATA, LOAD},
    [0x56] = {5, 1, READ_BUFFER, NO_ACTION},
    [0x57] = {1, 0, READ_STATUS, NO_ACTION},
    [0x58] = {4, 0, NO_DATA, REWRITE},
    [0x59] = {4, 1, NO_DATA, REWRITE},
    [0x60] = {4, 0, NO_DATA, COMPARE},
    [0x61] = {4, 1, NO_DATA, COMPARE},
    [0x82] = {4, 0, WRITE_BUFFER, ERASE_AND_PROGRAM},
    [0x83] = {4, 0, NO_DATA, ERASE_AND_PROGRAM},
    [0x84] = {4, 0, WRITE_BUFFER, NO_ACTION},
    [0x85] = {4, 1, WRITE_BUFFER, ERASE_AND_PROGRAM},
    [0x86] = {4, 1, NO_DATA, ERASE_AND_PROGRAM},
    [0x87] = {4, 1, WRITE_BUFFER, NO_ACTION},
    [0x88] = {4, 0, NO_DATA, PROGRAM},
    [0x89] = {4, 1, NO_DATA, PROGRAM},
};

void dataflash_power_on(struct dataflash *flash)
{
    *flash = (struct dataflash){0};
    memset(flash->buffers, 0xFF, sizeof flash->buffers);
}

uint32_t dataflash_header_bytes(uint8_t opcode)
{
    return commands[opcode].header_bytes ? commands[opcode].header_bytes : ADDRESSED_HEADER_BYTES;
}

uint32_t dataflash_refusal(const struct dataflash *flash, uint8_t opcode, uint64_t now)
{
    const struct command *command = &commands[opcode];
    if (command->header_bytes == 0)
        return DIAG_UNSPECIFIED;
    if (now >= flash->busy_until || command->data == READ_STATUS)
        return DIAG_NONE;
    const bool needs_array = command->action != NO_ACTION || command->data == READ_PAGE;
    return needs_array || command->buffer == flash->locked_buffer ? DIAG_FLASH_BUSY : DIAG_NONE;
}

static uint32_t page_start(const struct dataflash *flash)
{
    return (flash->address >> DATAFLASH_PAGE_SHIFT) % DATAFLASH_PAGES * DATAFLASH_PAGE_BYTES;
}

bool dataflash_addresses_a_byte(uint8_t opcode)
{
    return commands[opcode].data > READ_STATUS;
}

bool dataflash_writes_a_buffer(uint8_t opcode)
{
    return commands[opcode].data == WRITE_BUFFER;
}

struct dataflash_programming dataflash_programming(const struct dataflash *flash)
{
    const struct command *command = &commands[flash->opcode];
    return (struct dataflash_programming){
        command->action >= ERASE_AND_PROGRAM ? flash->buffers[command->buffer] : NULL,
        page_start(flash) / DATAFLASH_PAGE_BYTES, command->action == ERASE_AND_PROGRAM};
}

uint8_t dataflash_exchange(struct dataflash *flash, const uint8_t *array, uint8_t in, uint64_t now)
{
    const uint32_t position = flash->position++;
    if (position == 0) {
        flash->opcode = dataflash_refusal(flash, in, now) == DIAG_NONE ? in : 0;
        return RELEASED;
    }
    if (position < ADDRESSED_HEADER_BYTES)
        flash->address = flash->address << 8 | in;
    const struct command *command = &commands[flash->opcode];
    if (position < command->header_bytes)
        return RELEASED;

    const uint32_t first_byte = flash->address % (1U << DATAFLASH_PAGE_SHIFT);
    const uint32_t byte = (first_byte + position - command->header_bytes) % DATAFLASH_PAGE_BYTES;
    switch (command->data) {
    case READ_STATUS:
        return (uint8_t)(STATUS_DENSITY | (now >= flash->busy_until ? STATUS_READY : 0) |
                         (flash->compare_differs ? STATUS_COMPARE_DIFFERS : 0));
    case READ_PAGE:
        return array[page_start(flash) + byte];
    case READ_BUFFER:
        return flash->buffers[command->buffer][byte];
    case WRITE_BUFFER:
        flash->buffers[command->buffer][byte] = in;
        break;
    case NO_DATA:
        break;
    }
    return RELEASED;
}

/* Returns the seconds that the action takes. */
static double act(struct dataflash *flash, const struct command *command, uint8_t *page,
                  const struct memory_config *config)
{
    uint8_t *buffer = flash->buffers[command->buffer];
    switch (command->action) {
    case COMPARE:
        flash->compare_differs = memcmp(buffer, page, DATAFLASH_PAGE_BYTES) != 0;
        return config->flash_transfer_s;
    case ERASE_AND_PROGRAM:
        memcpy(page, buffer, DATAFLASH_PAGE_BYTES);
        return config->flash_erase_program_s;
    case PROGRAM:
        for (uint32_t i = 0; i < DATAFLASH_PAGE_BYTES; i++)
            page[i] &= buffer[i];
        return config->flash_program_s;
    default:
        memcpy(buffer, page, DATAFLASH_PAGE_BYTES);
        return command->action == REWRITE ? config->flash_erase_program_s
                                          : config->flash_transfer_s;
    }
}

bool dataflash_deselect(struct dataflash *flash, uint8_t *array, uint64_t now,
                        const struct memory_config *config)
{
    const struct command *command = &commands[flash->opcode];
    const bool is_complete = flash->position >= ADDRESSED_HEADER_BYTES;
    flash->position = 0;
    if (!is_complete || command->action == NO_ACTION)
        return false;
    const double seconds = act(flash, command, array + page_start(flash), config);
    flash->busy_until = now + ticks_at_rate(seconds, config->ticks_per_second);
    flash->locked_buffer = command->buffer;
    return command->action == ERASE_AND_PROGRAM || command->action == PROGRAM;
}
