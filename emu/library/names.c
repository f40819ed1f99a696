/* Variables, registers and pins, by name. */
#include "at76c402/registers.h"
#include "base/text.h"
#include "library/camera.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

/* The inputs come first, in the order of enum chip_pin. */
static const struct pin pins[] = {
    {"gpio0", SIGNAL_GPIO, 0x01, true},        {"gpio1", SIGNAL_GPIO, 0x02, true},
    {"gpio2", SIGNAL_GPIO, 0x04, true},        {"gpio3", SIGNAL_GPIO, 0x08, true},
    {"gpio4", SIGNAL_GPIO, 0x10, true},        {"gpio5", SIGNAL_GPIO, 0x20, true},
    {"gpio6", SIGNAL_GPIO, 0x40, true},        {"gpio7", SIGNAL_GPIO, 0x80, true},
    {"uart_rx", SIGNAL_UART_RX, 1, true},      {"int", SIGNAL_INT_PIN, 1, true},
    {"reset", SIGNAL_RESET_PIN, 1, true},      {"ee_prgm", SIGNAL_EE_PRGM, 1, true},
    {"uart_tx", SIGNAL_UART_TX, 1, false},     {"led", SIGNAL_LED, 0xFF, false},
    {"indicator", SIGNAL_INDICATOR, 1, false},
};

const struct pin *camera_find_pin(struct at76emu *camera, const char *name)
{
    struct nearest_name nearest = {.wanted = name};
    for (size_t i = 0; i < COUNT_OF(pins); i++) {
        if (strcasecmp(pins[i].name, name) == 0)
            return &pins[i];
        nearest_name_consider(&nearest, pins[i].name);
    }
    error_set(&camera->error, "no pin is named '%s'; the nearest is '%s'", name, nearest.best);
    return NULL;
}

/* The compiler adds ".NUMBER" to a function's static variables. A suffix on a function, such as
 * ".constprop", means that its arguments have changed, so that is no match. */
static bool is_named(const struct symbol *symbol, const char *name)
{
    const size_t length = strlen(name);
    return strncmp(symbol->name, name, length) == 0 &&
           (!symbol->name[length] || (symbol->is_data && symbol->name[length] == '.'));
}

/* Returns how many different places have that name. */
static size_t search_symbols(const struct firmware *firmware, bool is_data,
                             struct nearest_name *nearest, const struct symbol **found)
{
    size_t count = 0;
    for (size_t i = 0; firmware && i < firmware->symbol_count; i++) {
        const struct symbol *symbol = &firmware->symbols[i];
        if (symbol->is_data == is_data && is_named(symbol, nearest->wanted)) {
            count += count == 0 || (*found)->address != symbol->address;
            *found = symbol;
        }
    }
    for (size_t i = 0; firmware && count == 0 && i < firmware->symbol_count; i++) {
        if (firmware->symbols[i].is_data == is_data)
            nearest_name_consider(nearest, firmware->symbols[i].name);
    }
    return count;
}

const struct symbol *camera_find_symbol(struct at76emu *camera, const char *name, bool is_data)
{
    const char *kind = is_data ? "variable" : "function";
    struct nearest_name nearest = {.wanted = name};
    const struct symbol *found = NULL;
    const size_t count = search_symbols(camera->machine->firmware, is_data, &nearest, &found);
    if (count > 1)
        error_set(&camera->error, "%zu %ss are named '%s'", count, kind, name);
    else if (count == 0 && !nearest.best)
        error_set(&camera->error, "no %s is named '%s'; only ELF firmware has symbols", kind, name);
    else if (count == 0)
        error_set(&camera->error,
                  "no %s is named '%s' (was it optimised away?); the nearest is '%s'", kind, name,
                  nearest.best);
    return count == 1 ? found : NULL;
}

/* A pin, or bytes of the data space, lowest first. */
struct place {
    const struct pin *pin;
    uint16_t addresses[8];
    uint32_t size;
    uint64_t writable_bits;
};

static bool find_register(const char *name, struct place *place)
{
    struct error ignored;
    uint64_t number = 0;
    if ((name[0] == 'r' || name[0] == 'R') && text_to_unsigned(name + 1, 31, &number, &ignored)) {
        *place = (struct place){.addresses = {(uint16_t)number}, .size = 1, .writable_bits = 0xFF};
        return true;
    }
    const struct register_info *halves[2] = {register_named(name)};
    for (size_t i = 0; i < 2 && !register_named(name); i++) {
        char half[40];
        snprintf(half, sizeof half, "%.32s%s%c", name, strcasecmp(name, "SP") ? "_" : "", "LH"[i]);
        halves[i] = register_named(half);
    }
    for (uint32_t i = 0; i < 2 && halves[i]; i++) {
        place->addresses[place->size++] = halves[i]->address;
        place->writable_bits |= (uint64_t)halves[i]->writable << (8 * i);
    }
    return place->size > 0;
}

static bool find_variable(struct at76emu *camera, const char *name, struct place *place)
{
    const struct symbol *variable = camera_find_symbol(camera, name, true);
    if (!variable)
        return false;
    if (variable->size == 0 || variable->size > COUNT_OF(place->addresses))
        return FAIL(&camera->error, "%s has %u bytes, so it is no integer; take it as bytes", name,
                    variable->size);
    for (; place->size < variable->size; place->size++)
        place->addresses[place->size] = (uint16_t)(variable->address + place->size);
    place->writable_bits = UINT64_MAX >> (64 - 8 * place->size);
    return true;
}

static bool find_place(struct at76emu *camera, const char *name, struct place *place)
{
    struct nearest_name nearest = {.wanted = name};
    const struct symbol *variable = NULL;
    *place = (struct place){0};
    if (search_symbols(camera->machine->firmware, true, &nearest, &variable) > 0)
        return find_variable(camera, name, place);
    if (find_register(name, place))
        return true;
    place->pin = camera_find_pin(camera, name);
    if (place->pin)
        return true;

    for (size_t i = 0; register_by_index(i); i++)
        nearest_name_consider(&nearest, register_by_index(i)->name);
    for (size_t i = 0; i < COUNT_OF(pins); i++)
        nearest_name_consider(&nearest, pins[i].name);
    return FAIL(&camera->error, "no variable, register or pin is named '%s'; the nearest is '%s'",
                name, nearest.best);
}

enum at76emu_status at76emu_read(struct at76emu *camera, const char *name, int64_t *value)
{
    const struct chip *chip = &camera->machine->chip;
    if (name[0] == '&') {
        const struct symbol *variable = camera_find_symbol(camera, name + 1, true);
        *value = variable ? variable->address : 0;
        return status_of(variable);
    }
    struct place place;
    if (!find_place(camera, name, &place))
        return AT76EMU_ERROR;
    uint64_t bits = 0;
    if (place.pin)
        bits = (chip_signal(chip, place.pin->signal) & place.pin->mask) >>
               __builtin_ctz(place.pin->mask);
    for (uint32_t i = 0; i < place.size; i++)
        bits |= (uint64_t)chip_peek(chip, place.addresses[i]) << (8 * i);
    *value = (int64_t)bits;
    return AT76EMU_OK;
}

static bool fits(int64_t value, const struct place *place)
{
    if (place->pin)
        return value == 0 || value == 1;
    const uint64_t all = UINT64_MAX >> (64 - 8 * place->size);
    if (value < 0)
        return place->writable_bits == all && (uint64_t)~value <= all / 2;
    /* Read-only bits below the highest writable one may be written back as they were read. */
    return (uint64_t)value <= UINT64_MAX >> __builtin_clzll(place->writable_bits);
}

enum at76emu_status at76emu_write(struct at76emu *camera, const char *name, int64_t value)
{
    struct chip *chip = &camera->machine->chip;
    struct place place;
    if (!find_place(camera, name, &place))
        return AT76EMU_ERROR;
    if (place.pin ? !place.pin->is_input : !place.writable_bits)
        return REFUSE(camera, "%s can only be read", name);
    if (!fits(value, &place))
        return REFUSE(camera, "%" PRId64 " does not fit %s", value, name);
    if (place.pin)
        chip_drive_pin(chip, (enum chip_pin)(place.pin - pins), value);
    for (uint32_t i = 0; i < place.size; i++)
        chip_poke(chip, place.addresses[i], (uint8_t)((uint64_t)value >> (8 * i)));
    return AT76EMU_OK;
}

static bool find_span(struct at76emu *camera, const char *name, size_t offset, size_t size,
                      size_t *address)
{
    const struct symbol *variable = camera_find_symbol(camera, name, true);
    if (!variable)
        return false;
    *address = variable->address + offset;
    return (offset <= variable->size && size <= variable->size - offset) ||
           FAIL(&camera->error, "%zu bytes at offset %zu do not fit the %u bytes of %s", size,
                offset, variable->size, name);
}

enum at76emu_status at76emu_read_bytes(struct at76emu *camera, const char *variable, size_t offset,
                                       void *bytes, size_t size)
{
    size_t address = 0;
    if (!find_span(camera, variable, offset, size, &address))
        return AT76EMU_ERROR;
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)bytes)[i] = chip_peek(&camera->machine->chip, (uint16_t)(address + i));
    return AT76EMU_OK;
}

enum at76emu_status at76emu_write_bytes(struct at76emu *camera, const char *variable, size_t offset,
                                        const void *bytes, size_t size)
{
    size_t address = 0;
    if (!find_span(camera, variable, offset, size, &address))
        return AT76EMU_ERROR;
    for (size_t i = 0; i < size; i++)
        chip_poke(&camera->machine->chip, (uint16_t)(address + i), ((const uint8_t *)bytes)[i]);
    return AT76EMU_OK;
}
