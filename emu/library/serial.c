/* What the firmware says on the terminal. */
#include "library/camera.h"

#include <stdlib.h>
#include <string.h>

#define SHOWN_BYTES 60

static bool find_text(struct serial_text *serial, const char *text, size_t from)
{
    const size_t length = strlen(text);
    const char *found =
        serial->bytes ? memmem(serial->bytes + from, serial->size - from, text, length) : NULL;
    if (found)
        serial->matched = (size_t)(found - serial->bytes) + length;
    return found || length == 0;
}

void camera_take_serial(void *context, uint8_t byte)
{
    struct at76emu *camera = context;
    struct serial_text *serial = &camera->serial;
    char *bytes = realloc(serial->bytes, serial->size + 2);
    camera->has_lost_serial |= !bytes;
    if (!bytes)
        return;
    serial->bytes = bytes;
    bytes[serial->size++] = (char)byte;
    bytes[serial->size] = 0;
    if (!camera->awaited_text)
        return;
    const size_t length = strlen(camera->awaited_text);
    if (length <= serial->size - serial->matched && !camera->has_awaited_text &&
        find_text(serial, camera->awaited_text, serial->size - length)) {
        camera->has_awaited_text = true;
        camera->machine->type->request_stop(camera->machine);
    }
}

const char *at76emu_serial(const struct at76emu *camera, size_t *size)
{
    if (size)
        *size = camera->serial.size;
    return camera->serial.bytes ? camera->serial.bytes : "";
}

/* The end of the text, on one line. */
static const char *show(const char *text, size_t size, char shown[SHOWN_BYTES + 1])
{
    const size_t count = size < SHOWN_BYTES ? size : SHOWN_BYTES;
    for (size_t i = 0; i < count; i++) {
        const char c = text[size - count + i];
        shown[i] = (char)(c >= ' ' && c <= '~' ? c : c == '\n' ? '|' : '?');
    }
    shown[count] = 0;
    return shown;
}

enum at76emu_status at76emu_run_to_serial(struct at76emu *camera, const char *text,
                                          double timeout_s)
{
    struct serial_text *serial = &camera->serial;
    if (find_text(serial, text, serial->matched))
        return AT76EMU_OK;
    camera->awaited_text = text;
    camera->has_awaited_text = false;
    const enum at76emu_status status =
        camera_run_until(camera, timeout_s, MACHINE_REQUESTED, &camera->has_awaited_text);
    camera->awaited_text = NULL;
    if (camera->has_lost_serial)
        return REFUSE(camera, "out of memory");
    char wanted[SHOWN_BYTES + 1];
    char sent[SHOWN_BYTES + 1];
    show(text, strlen(text), wanted);
    show(at76emu_serial(camera, NULL) + serial->matched, serial->size - serial->matched, sent);
    if (status == AT76EMU_TIMEOUT)
        camera_time_out(camera, "the firmware sent \"%s\", and no \"%s\" in %g s", sent, wanted,
                        timeout_s);
    else if (status != AT76EMU_OK && status != AT76EMU_ERROR)
        error_locate(&camera->error, "after \"%s\", and no \"%s\"", sent, wanted);
    return status;
}
