#include "at76c402/spi/flash_controller.h"

static bool in_header(const struct flash_controller *controller)
{
    return controller->position < controller->command.header_bytes;
}

static uint32_t data_position(const struct flash_controller *controller)
{
    return in_header(controller) ? 0 : controller->position - controller->command.header_bytes;
}

static bool has_more_for(const struct flash_controller *controller, uint32_t buffer)
{
    const uint32_t next = data_position(controller);
    return controller->active && next + ((next ^ buffer) & 1) < controller->command.data_bytes;
}

void flash_controller_start(struct flash_controller *controller, struct flash_command command)
{
    controller->command = command;
    controller->position = 0;
    controller->full[0] = false;
    controller->full[1] = false;
    controller->active = true;
    controller->done = false;
}

bool flash_controller_output(const struct flash_controller *controller, uint8_t *byte)
{
    const struct flash_command *command = &controller->command;
    if (in_header(controller)) {
        *byte = controller->position < sizeof command->header
                    ? command->header[controller->position]
                    : 0;
        return true;
    }
    const uint32_t buffer = data_position(controller) & 1;
    *byte = command->is_read ? 0 : controller->buffers[buffer];
    return flash_controller_buffer_is_busy(controller, buffer);
}

void flash_controller_advance(struct flash_controller *controller, uint8_t in)
{
    const struct flash_command *command = &controller->command;
    if (!in_header(controller)) {
        const uint32_t buffer = data_position(controller) & 1;
        controller->full[buffer] = command->is_read;
        if (command->is_read)
            controller->buffers[buffer] = in;
    }
    if (++controller->position == (uint32_t)command->header_bytes + command->data_bytes) {
        controller->active = false;
        controller->done = true;
    }
}

bool flash_controller_buffer_is_busy(const struct flash_controller *controller, uint32_t buffer)
{
    return has_more_for(controller, buffer) &&
           controller->full[buffer] != controller->command.is_read;
}

bool flash_controller_has_had_enough(const struct flash_controller *controller, uint32_t buffer)
{
    return controller->command.data_bytes > 0 && !controller->command.is_read &&
           !has_more_for(controller, buffer);
}

void flash_controller_write_buffer(struct flash_controller *controller, uint32_t buffer,
                                   uint8_t value)
{
    controller->buffers[buffer] = value;
    if (!controller->command.is_read)
        controller->full[buffer] = true;
}

void flash_controller_buffer_was_read(struct flash_controller *controller, uint32_t buffer)
{
    if (controller->command.is_read)
        controller->full[buffer] = false;
}
