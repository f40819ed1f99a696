#include "base/register_table.h"

#include <string.h>
#include <strings.h>

const struct register_info *register_by_index(const struct register_table *table, size_t index)
{
    return index < table->count ? &table->registers[index] : NULL;
}

const struct register_info *register_find(const struct register_table *table, uint16_t address)
{
    for (size_t i = 0; i < table->count; i++) {
        if (table->registers[i].address == address)
            return &table->registers[i];
    }
    return NULL;
}

const struct register_info *register_named(const struct register_table *table, const char *name)
{
    for (size_t i = 0; i < table->count; i++) {
        if (strcasecmp(table->registers[i].name, name) == 0)
            return &table->registers[i];
    }
    return NULL;
}

const struct register_field *register_field_by_index(const struct register_table *table,
                                                     const struct register_info *info, size_t index)
{
    for (size_t i = 0; i < table->field_count; i++) {
        if (strcmp(table->fields[i].group, info->field_group) == 0 && index-- == 0)
            return &table->fields[i];
    }
    return NULL;
}
