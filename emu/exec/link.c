#include "exec/link.h"

#include "base/text.h"

#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>

#define WORDS (USBIP_COMMAND_BYTES / 4)
#define CONTROL_TIMEOUT_MS 5000
#define FIRST_STRING_INDEX 14
#define LONGEST_STRING 255

static bool write_all(int socket, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count = send(socket, (const uint8_t *)data + done, size - done, MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR)
            return false;
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

bool link_read(int socket, void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count = recv(socket, (uint8_t *)data + done, size - done, 0);
        if (count == 0 || (count < 0 && errno != EINTR))
            return false;
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

bool link_submit(int socket, const struct usbip_command *request)
{
    const struct usb_setup *setup = &request->setup;
    const struct usb_ctrlrequest packet = {setup->request_type, setup->request,
                                           htole16(setup->value), htole16(setup->index),
                                           htole16(setup->length)};
    uint32_t words[WORDS] = {htonl(COMMAND_SUBMIT), htonl(request->sequence), 0,
                             htonl(request->is_in), htonl(request->endpoint), htonl(request->flags),
                             htonl(request->length)};
    memcpy(words + WORDS - 2, &packet, sizeof packet);
    return write_all(socket, words, sizeof words) &&
           (request->is_in || write_all(socket, request->data, request->length));
}

bool link_unlink(int socket, uint32_t sequence)
{
    const uint32_t words[WORDS] = {htonl(COMMAND_UNLINK), 0, 0, 0, 0, htonl(sequence)};
    return write_all(socket, words, sizeof words);
}

bool link_read_result(int socket, struct link_result *result)
{
    uint32_t words[WORDS] = {0};
    const bool ok = link_read(socket, words, sizeof words);
    *result = (struct link_result){ntohl(words[1]), (int32_t)ntohl(words[5]), ntohl(words[6])};
    return ok;
}

struct setting_up {
    int socket;
    int timeout_ms;
};

/* Returns how many bytes came, or -1. */
static int32_t control(struct setting_up link, struct usb_setup setup, uint8_t *data)
{
    struct usbip_command request = link_control(setup, data);
    struct link_result result = {0};
    request.sequence = 1;
    bool ok = link_submit(link.socket, &request) &&
              (poll(&(struct pollfd){link.socket, POLLIN, 0}, 1, link.timeout_ms) != 0 ||
               link_unlink(link.socket, 1));
    while (ok && result.sequence == 0)
        ok = link_read_result(link.socket, &result);
    ok = ok && (!request.is_in ||
                (result.actual <= setup.length && link_read(link.socket, data, result.actual)));
    return ok && result.status == 0 ? (int32_t)result.actual : -1;
}

static int32_t get_descriptor(struct setting_up link, uint8_t type, uint8_t index,
                              uint16_t language, uint8_t *data, size_t size)
{
    return control(link,
                   (struct usb_setup){USB_DIR_IN, USB_REQ_GET_DESCRIPTOR,
                                      (uint16_t)(type << 8 | index), language, (uint16_t)size},
                   data);
}

/* A device may do without. */
static void read_strings(struct setting_up link, struct device *device)
{
    const uint8_t *indexes = device->descriptors.device + FIRST_STRING_INDEX;
    uint8_t text[LONGEST_STRING] = {0};
    struct error ignored;
    if (!(indexes[0] | indexes[1] | indexes[2]) ||
        get_descriptor(link, USB_DT_STRING, 0, 0, text, sizeof text) < 4)
        return;
    const uint16_t language = usb_get16(text + 2);
    for (size_t i = 0; i < COUNT_OF(device->strings); i++) {
        const int32_t size = indexes[i] ? get_descriptor(link, USB_DT_STRING, indexes[i], language,
                                                         text, sizeof text)
                                        : 0;
        text[0] = 0xFF; /* a byte-order mark, in the place of the header */
        text[1] = 0xFE;
        device->strings[i] = size > 2 ? text_decode(text, (size_t)size & ~1U, &ignored) : NULL;
    }
}

static bool import(int socket, struct error *error)
{
    const struct {
        uint32_t words[2];
        char bus_id[32];
    } request = {{htonl(USBIP_VERSION << 16 | REQUEST_IMPORT), 0}, USBIP_BUS_ID};
    uint32_t reply[2] = {0};
    uint8_t record[USBIP_DEVICE_BYTES];
    if (write_all(socket, &request, sizeof request) && link_read(socket, reply, sizeof reply) &&
        reply[1] == 0 && link_read(socket, record, sizeof record))
        return true;
    return reply[1] ? FAIL(error,
                           "the firmware gave no USB device; it has %d s to enable endpoint 0, and "
                           "has to pass enumeration",
                           CONNECTION_PATIENCE_S)
                    : FAIL(error, "the run ended before there was a USB device");
}

bool link_set_up_device(int socket, bool is_patient, struct device *device, struct error *error)
{
    const struct setting_up link = {socket, is_patient ? -1 : CONTROL_TIMEOUT_MS};
    struct usb_descriptors *descriptors = &device->descriptors;
    uint8_t *configuration = descriptors->configuration;
    if (!import(socket, error))
        return false;
    const bool has_header = get_descriptor(link, USB_DT_DEVICE, 0, 0, descriptors->device,
                                           USB_DT_DEVICE_SIZE) == USB_DT_DEVICE_SIZE &&
                            get_descriptor(link, USB_DT_CONFIG, 0, 0, configuration,
                                           USB_DT_CONFIG_SIZE) == USB_DT_CONFIG_SIZE;
    const uint16_t size = usb_get16(configuration + 2);
    if (!has_header || size > USB_TRANSFER_BYTES ||
        get_descriptor(link, USB_DT_CONFIG, 0, 0, configuration, size) != size)
        return FAIL(error, "the device did not give its descriptors again");
    descriptors->configuration_bytes = size;
    read_strings(link, device);
    return control(link, (struct usb_setup){0, USB_REQ_SET_CONFIGURATION, configuration[5], 0, 0},
                   NULL) == 0 ||
           FAIL(error, "SET_CONFIGURATION failed");
}
