/* What is wrong with a command to the DataFlash. */
#include "at76c402/chip/wiring.h"

#define ERASED 0xFF

#define BLAME_START(chip, id, ...) \
    chip_explain(chip, id, chip_last_writer(chip, REG_FL_CMD_STAT), REG_FL_CMD_STAT, __VA_ARGS__)

void spi_check_command(struct chip *chip)
{
    const struct flash_command *command = &chip->state.flash.command;
    const uint8_t opcode = command->header[0];
    const uint32_t byte = (command->header[2] & 1U) << 8 | command->header[3];
    const uint32_t refusal =
        dataflash_refusal(&chip->state.memory.dataflash, opcode, chip_now(chip));
    if (refusal == DIAG_UNSPECIFIED)
        BLAME_START(chip, refusal, "The DataFlash has no command 0x%02X; check FL_CMD_OP.", opcode);
    else if (refusal == DIAG_FLASH_BUSY)
        BLAME_START(chip, refusal,
                    "The memory ignored command 0x%02X, since its array or that buffer is in use; "
                    "wait until FL_STAT_BUSY is clear, or use the other buffer.",
                    opcode);
    else if (dataflash_addresses_a_byte(opcode) && byte >= DATAFLASH_PAGE_BYTES)
        BLAME_START(chip, DIAG_FLASH_RANGE,
                    "A page has no byte %u; the address is page << 9 | byte, with bytes up to 263.",
                    byte);
    else if (dataflash_writes_a_buffer(opcode) && command->data_bytes > DATAFLASH_PAGE_BYTES)
        BLAME_START(chip, DIAG_FLASH_RANGE,
                    "%u bytes wrap round the buffer and overwrite each other; write at most 264.",
                    command->data_bytes);
}

static bool changes_code(const struct chip *chip, struct dataflash_programming programming)
{
    const uint32_t start = programming.page * DATAFLASH_PAGE_BYTES;
    for (uint32_t at = start; at < start + DATAFLASH_PAGE_BYTES && at < PROGRAM_BYTES; at++) {
        const uint8_t running = chip->state.cpu.program[at];
        const uint8_t result = programming.data[at - start] &
                               (programming.erases ? ERASED : chip->state.memory.array[at]);
        if (running != ERASED && result != running && !(chip->cpu.map.marks[at / 2] & CODE_DATA))
            return true;
    }
    return false;
}

/* A byte of all ones leaves what is there, which is how a page is filled bit by bit. */
static bool needs_erasing(const struct chip *chip, struct dataflash_programming programming)
{
    const uint8_t *page = chip->state.memory.array + programming.page * DATAFLASH_PAGE_BYTES;
    for (uint32_t i = 0; i < DATAFLASH_PAGE_BYTES && !programming.erases; i++) {
        if (programming.data[i] != ERASED && (programming.data[i] & ~page[i]))
            return true;
    }
    return false;
}

void spi_check_programming(struct chip *chip)
{
    const struct dataflash_programming programming =
        dataflash_programming(&chip->state.memory.dataflash);
    if (!programming.data)
        return;
    if (programming.page == 0) { /* a new program starts with a jump */
        const uint8_t first = instruction_decode(0, program_word(programming.data, 0), 0).operation;
        chip->state.is_updating_program = first == OP_JMP || first == OP_RJMP;
    }
    if (!chip->state.is_updating_program && changes_code(chip, programming))
        BLAME_START(chip, DIAG_FLASH_OVERWRITE,
                    "Page %u holds this program, which will not start again; keep data in page 32 "
                    "and up. The address is page << 9 | byte.",
                    programming.page);
    else if (needs_erasing(chip, programming))
        BLAME_START(chip, DIAG_FLASH_OVERWRITE,
                    "Page %u is not erased, so the data is mixed with what was there; use a "
                    "command that erases, such as 0x83.",
                    programming.page);
}
