#include "parts/eeprom.h"

#include <string.h>

#define HEADER_BYTES 3
#define IGNORED_OPCODE_BIT 0x08
#define STATUS_WRITE_ENABLED 0x02
#define STATUS_STORED_BITS 0x8C
#define RELEASED 0xFF

static uint32_t page_start(const struct eeprom *eeprom)
{
    return eeprom->address & (EEPROM_BYTES - EEPROM_PAGE_BYTES);
}

uint8_t eeprom_exchange(struct eeprom *eeprom, const uint8_t *array, uint8_t in, uint64_t now)
{
    const uint32_t position = eeprom->position++;
    const bool is_busy = now < eeprom->busy_until;
    if (position == 0) {
        const uint8_t opcode = in & (uint8_t)~IGNORED_OPCODE_BIT;
        eeprom->opcode = is_busy && opcode != EEPROM_READ_STATUS ? 0 : opcode;
        return RELEASED;
    }
    if (eeprom->opcode == EEPROM_READ_STATUS)
        return is_busy ? 0xFF : eeprom->status;
    if (position < HEADER_BYTES) {
        eeprom->address = (uint16_t)(eeprom->address << 8 | in);
        memcpy(eeprom->page, array + page_start(eeprom), EEPROM_PAGE_BYTES);
        return RELEASED;
    }

    const uint32_t address = eeprom->address + position - HEADER_BYTES;
    if (eeprom->opcode == EEPROM_WRITE)
        eeprom->page[address % EEPROM_PAGE_BYTES] = in;
    return eeprom->opcode == EEPROM_READ ? array[address % EEPROM_BYTES] : RELEASED;
}

static bool is_protected(const struct eeprom *eeprom)
{
    static const uint32_t first_protected[] = {EEPROM_BYTES, EEPROM_BYTES * 3 / 4, EEPROM_BYTES / 2,
                                               0};
    return page_start(eeprom) >= first_protected[(eeprom->status >> 2) & 3];
}

bool eeprom_deselect(struct eeprom *eeprom, uint8_t *array, uint64_t now, uint64_t write_ticks)
{
    const uint32_t length = eeprom->position;
    const uint8_t opcode = length > 0 ? eeprom->opcode : 0;
    eeprom->position = 0;
    if (opcode == EEPROM_WRITE_ENABLE)
        eeprom->status |= STATUS_WRITE_ENABLED;
    if (!(eeprom->status & STATUS_WRITE_ENABLED))
        return false;

    const bool writes_status = opcode == EEPROM_WRITE_STATUS && length == 2;
    const bool writes_page =
        opcode == EEPROM_WRITE && length > HEADER_BYTES && !is_protected(eeprom);
    if (writes_status)
        eeprom->status = (uint8_t)(eeprom->address & STATUS_STORED_BITS);
    if (writes_page)
        memcpy(array + page_start(eeprom), eeprom->page, EEPROM_PAGE_BYTES);
    if (writes_status || writes_page)
        eeprom->busy_until = now + write_ticks;
    if (writes_page || opcode == EEPROM_WRITE_DISABLE)
        eeprom->status &= (uint8_t)~STATUS_WRITE_ENABLED;
    return writes_page;
}
