#include "usbip/message.h"

#include "base/file.h"

#include <string.h>

#define OPERATION_BYTES 8
#define PATH_BYTES 256
#define BUS_ID_BYTES 32
#define BUS_NUMBER 1
#define DEVICE_NUMBER 1
#define FULL_SPEED 2
#define LONGEST_TRANSFER_MIB 16

/* A command's 32-bit words. */
enum { CODE, SEQUENCE, DEVICE, DIRECTION, ENDPOINT, FLAGS, LENGTH, SETUP = 10, UNLINKED = FLAGS };

static uint32_t word_at(const uint8_t *message, size_t index)
{
    const uint8_t *bytes = message + 4 * index;
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

bool usbip_read_operation(struct connection *connection, struct usbip_operation *operation,
                          struct error *error)
{
    *operation = (struct usbip_operation){USBIP_INCOMPLETE, false};
    const uint8_t *message = connection_peek(connection, OPERATION_BYTES);
    if (!message)
        return true;
    const uint32_t version = word_at(message, 0) >> 16;
    const uint32_t code = word_at(message, 0) & 0xFFFF;
    if (version != USBIP_VERSION)
        return FAIL(error, "it speaks version 0x%04x, not USB/IP 0x%04x", version, USBIP_VERSION);
    if (code == REQUEST_LIST) {
        operation->kind = USBIP_LIST;
        connection_consume(connection, OPERATION_BYTES);
    } else if (code != REQUEST_IMPORT) {
        return FAIL(error, "it sent the unknown operation 0x%04x", code);
    } else if (connection_peek(connection, OPERATION_BYTES + BUS_ID_BYTES)) {
        operation->kind = USBIP_IMPORT;
        operation->names_our_device =
            memcmp(message + OPERATION_BYTES, USBIP_BUS_ID, sizeof USBIP_BUS_ID) == 0;
        connection_consume(connection, OPERATION_BYTES + BUS_ID_BYTES);
    }
    return true;
}

static bool read_submit(struct connection *connection, const uint8_t *message,
                        struct usbip_command *command, struct error *error)
{
    if (word_at(message, ENDPOINT) >= USB_PIPES || word_at(message, DIRECTION) > 1)
        return FAIL(error, "it asked for endpoint %u in direction %u", word_at(message, ENDPOINT),
                    word_at(message, DIRECTION));
    const uint8_t *setup = message + 4 * SETUP;
    command->endpoint = (uint8_t)word_at(message, ENDPOINT);
    command->is_in = word_at(message, DIRECTION);
    command->flags = word_at(message, FLAGS);
    command->length = word_at(message, LENGTH);
    command->setup = (struct usb_setup){setup[0], setup[1], usb_get16(setup + 2),
                                        usb_get16(setup + 4), usb_get16(setup + 6)};
    command->data = message + USBIP_COMMAND_BYTES;
    if (command->length > LONGEST_TRANSFER_MIB * MIB)
        return FAIL(error, "it asked for a transfer of more than %d MiB", LONGEST_TRANSFER_MIB);
    const size_t bytes = USBIP_COMMAND_BYTES + (command->is_in ? 0 : command->length);
    if (connection_peek(connection, bytes)) {
        command->kind = USBIP_SUBMIT;
        connection_consume(connection, bytes);
    }
    return true;
}

bool usbip_read_command(struct connection *connection, struct usbip_command *command,
                        struct error *error)
{
    *command = (struct usbip_command){.kind = USBIP_INCOMPLETE};
    const uint8_t *message = connection_peek(connection, USBIP_COMMAND_BYTES);
    if (!message)
        return true;
    command->sequence = word_at(message, SEQUENCE);
    if (word_at(message, CODE) == COMMAND_SUBMIT)
        return read_submit(connection, message, command, error);
    if (word_at(message, CODE) != COMMAND_UNLINK)
        return FAIL(error, "it sent the unknown command 0x%x", word_at(message, CODE));
    command->kind = USBIP_UNLINK;
    command->unlink_sequence = word_at(message, UNLINKED);
    connection_consume(connection, USBIP_COMMAND_BYTES);
    return true;
}

static void send_words(struct connection *connection, const uint32_t *words, size_t count)
{
    for (const uint32_t *word = words; word < words + count; word++) {
        const uint8_t bytes[] = {(uint8_t)(*word >> 24), (uint8_t)(*word >> 16),
                                 (uint8_t)(*word >> 8), (uint8_t)*word};
        connection_send(connection, bytes, sizeof bytes);
    }
}

static void send_operation(struct connection *connection, enum operation_code code, uint32_t status)
{
    send_words(connection, (const uint32_t[]){USBIP_VERSION << 16 | code, status}, 2);
}

static bool next_interface(struct descriptor_walk *walk)
{
    while (descriptor_walk_next(walk)) {
        if (descriptor_is(walk, USB_DT_INTERFACE, USB_DT_INTERFACE_SIZE) && walk->alternate == 0)
            return true;
    }
    return false;
}

static void send_device(struct connection *connection, const struct usb_descriptors *descriptors)
{
    /* Counted, not read from the header: a list must have as many entries as it says. */
    uint8_t interfaces = 0;
    for (struct descriptor_walk walk = {.descriptors = descriptors}; next_interface(&walk);)
        interfaces++;

    const uint8_t *device = descriptors->device;
    const uint8_t identity[] = {
        device[9],  device[8],  device[11], device[10], /* vendor and product */
        device[13], device[12],                         /* release */
        device[4],  device[5],  device[6],              /* class, subclass and protocol */
        0,          device[17], interfaces,             /* unconfigured; configurations */
    };
    connection_send(connection, (const char[PATH_BYTES]){"at76emu/" USBIP_BUS_ID}, PATH_BYTES);
    connection_send(connection, (const char[BUS_ID_BYTES]){USBIP_BUS_ID}, BUS_ID_BYTES);
    send_words(connection, (const uint32_t[]){BUS_NUMBER, DEVICE_NUMBER, FULL_SPEED}, 3);
    connection_send(connection, identity, sizeof identity);
}

void usbip_send_list(struct connection *connection, const struct usb_descriptors *device_or_null)
{
    send_operation(connection, REPLY_LIST, 0);
    send_words(connection, (const uint32_t[]){device_or_null != NULL}, 1);
    if (!device_or_null)
        return;
    send_device(connection, device_or_null);
    for (struct descriptor_walk walk = {.descriptors = device_or_null}; next_interface(&walk);)
        connection_send(connection, (const uint8_t[]){walk.at[5], walk.at[6], walk.at[7], 0}, 4);
}

void usbip_send_import(struct connection *connection, const struct usb_descriptors *device)
{
    send_operation(connection, REPLY_IMPORT, 0);
    send_device(connection, device);
}

void usbip_send_refusal(struct connection *connection, enum usbip_refusal refusal)
{
    send_operation(connection, REPLY_IMPORT, refusal);
}

static void send_reply(struct connection *connection, enum command_code code, uint32_t sequence,
                       enum urb_status status, uint32_t actual)
{
    const uint32_t words[USBIP_COMMAND_BYTES / 4] = {code, sequence,         0,     0,
                                                     0,    (uint32_t)status, actual};
    send_words(connection, words, COUNT_OF(words));
}

void usbip_send_result(struct connection *connection, const struct usbip_command *request,
                       enum urb_status status, const uint8_t *data, uint32_t actual)
{
    send_reply(connection, REPLY_SUBMIT, request->sequence, status, actual);
    if (request->is_in)
        connection_send(connection, data, actual);
}

void usbip_send_unlinked(struct connection *connection, uint32_t sequence, enum urb_status status)
{
    send_reply(connection, REPLY_UNLINK, sequence, status, 0);
}
