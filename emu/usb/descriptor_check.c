#include "usb/descriptor_check.h"

#include <linux/usb/video.h>

bool device_descriptor_check(const uint8_t *device, struct error *error)
{
    if (device[0] != USB_DT_DEVICE_SIZE)
        return FAIL(error, "The device descriptor's bLength is %u; it must be 18.", device[0]);
    return device[17] > 0 ||
           FAIL(error, "bNumConfigurations is 0; it must count the configuration.");
}

static uint32_t least_length(uint8_t type)
{
    return type == USB_DT_CONFIG      ? USB_DT_CONFIG_SIZE
           : type == USB_DT_INTERFACE ? USB_DT_INTERFACE_SIZE
           : type == USB_DT_ENDPOINT  ? USB_DT_ENDPOINT_SIZE
                                      : 2;
}

static bool check_lengths(const struct usb_descriptors *descriptors, struct error *error)
{
    struct descriptor_walk walk = {.descriptors = descriptors};
    uint32_t last = 0;
    for (uint32_t start = 0; descriptor_walk_next(&walk); last = start, start = walk.offset) {
        if (walk.at[0] < least_length(walk.at[1]))
            return FAIL(error,
                        "The descriptor at byte %u of the configuration has bLength %u; one of "
                        "type %u has %u bytes.",
                        start, walk.at[0], walk.at[1], least_length(walk.at[1]));
        if (start > 0 && walk.at[1] <= USB_DT_STRING)
            return FAIL(error,
                        "wTotalLength is %u, but the configuration's descriptors end after %u "
                        "bytes; check it, and the bLength at byte %u.",
                        descriptors->configuration_bytes, start, last);
    }
    return walk.offset == descriptors->configuration_bytes ||
           FAIL(error,
                "wTotalLength is %u, but no whole descriptor follows the first %u bytes; make it "
                "the sum of every bLength.",
                descriptors->configuration_bytes, walk.offset);
}

/* Steps on within one setting of an interface. */
static bool next_in_setting(struct descriptor_walk *walk)
{
    return descriptor_walk_next(walk) && walk->at[1] != USB_DT_INTERFACE;
}

static bool check_endpoint(const uint8_t *endpoint, const uint8_t capacities[USB_PIPES],
                           struct error *error)
{
    const uint8_t address = endpoint[2];
    const uint32_t number = address & (uint8_t)~USB_DIR_IN;
    const uint32_t type = endpoint[3] & USB_ENDPOINT_XFERTYPE_MASK;
    const uint32_t size = usb_get16(endpoint + 4);
    if (number == 0 || number >= USB_PIPES || capacities[number] == 0)
        return FAIL(error,
                    "bEndpointAddress is 0x%02X, and the chip has no such endpoint to give to an "
                    "interface.",
                    address);
    if (type != USB_ENDPOINT_XFER_BULK && type != USB_ENDPOINT_XFER_INT)
        return FAIL(error,
                    "Endpoint 0x%02X has bmAttributes %u; the chip has only bulk (2) and interrupt "
                    "(3) endpoints.",
                    address, type);
    if (size == 0 || size > capacities[number])
        return FAIL(
            error,
            "Endpoint 0x%02X has wMaxPacketSize %u; it must be from 1 to %u, the size of its FIFO.",
            address, size, capacities[number]);
    return type != USB_ENDPOINT_XFER_INT || endpoint[6] > 0 ||
           FAIL(error, "Endpoint 0x%02X has bInterval 0; an interrupt endpoint needs 1 to 255 ms.",
                address);
}

/* `used` has a bit for each endpoint that a default setting has taken. */
static bool check_setting(struct descriptor_walk walk, const uint8_t capacities[USB_PIPES],
                          uint32_t *used, struct error *error)
{
    const uint8_t *interface = walk.at;
    uint32_t own = 0;
    uint32_t *taken = interface[3] == 0 ? used : &own;
    uint32_t count = 0;
    while (next_in_setting(&walk)) {
        if (walk.at[1] != USB_DT_ENDPOINT)
            continue;
        const uint32_t number = walk.at[2] % USB_PIPES;
        if (!check_endpoint(walk.at, capacities, error))
            return false;
        if (*taken >> number & 1)
            return FAIL(
                error,
                "Endpoint %u is described twice; it has one FIFO, and works in one direction.",
                number);
        *taken |= 1U << number;
        count++;
    }
    return count == interface[4] || FAIL(error,
                                         "Interface %u has bNumEndpoints %u, but %u endpoint "
                                         "descriptors follow it within wTotalLength.",
                                         interface[2], interface[4], count);
}

static bool is_video_format(uint8_t subtype)
{
    return subtype == UVC_VS_FORMAT_UNCOMPRESSED || subtype == UVC_VS_FORMAT_MJPEG;
}

static bool check_video_format(struct descriptor_walk walk, struct error *error)
{
    const uint8_t *format = walk.at;
    uint32_t frames = 0;
    while (next_in_setting(&walk) && descriptor_is(&walk, USB_DT_CS_INTERFACE, 3) &&
           walk.at[2] == format[2] + 1)
        frames++;
    return frames == format[4] ||
           FAIL(error, "Video format %u has bNumFrameDescriptors %u, but %u follow it.", format[3],
                format[4], frames);
}

/* The headers of a control and of a streaming interface both have subtype 1. */
static bool check_video(struct descriptor_walk walk, struct error *error)
{
    const uint8_t number = walk.interface;
    const bool is_streaming = walk.subclass == UVC_SC_VIDEOSTREAMING;
    const uint8_t *header = NULL;
    uint32_t bytes = 0;
    while (next_in_setting(&walk)) {
        if (!descriptor_is(&walk, USB_DT_CS_INTERFACE, 5))
            continue;
        bytes += walk.at[0];
        if (walk.at[2] == UVC_VC_HEADER && walk.at[0] >= 7)
            header = walk.at;
        else if (is_streaming && is_video_format(walk.at[2]) && !check_video_format(walk, error))
            return false;
    }
    const uint32_t total = header ? usb_get16(header + (is_streaming ? 4 : 5)) : bytes;
    return total == bytes || FAIL(error,
                                  "The video header of interface %u has wTotalLength %u, but its "
                                  "class descriptors have %u bytes.",
                                  number, total, bytes);
}

bool configuration_check(const struct usb_descriptors *descriptors,
                         const uint8_t capacities[USB_PIPES], struct error *error)
{
    const uint8_t *configuration = descriptors->configuration;
    if (!check_lengths(descriptors, error))
        return false;
    if (configuration[5] == 0)
        return FAIL(error,
                    "bConfigurationValue is 0, which stands for no configuration; make it 1.");
    uint32_t interfaces = 0;
    uint32_t endpoints = 0;
    struct descriptor_walk walk = {.descriptors = descriptors};
    while (descriptor_walk_next(&walk)) {
        if (walk.at[1] != USB_DT_INTERFACE)
            continue;
        if (walk.alternate == 0 && walk.interface != interfaces++)
            return FAIL(error, "bInterfaceNumber is %u where %u is due; interfaces count from 0.",
                        walk.interface, interfaces - 1);
        if (!check_setting(walk, capacities, &endpoints, error) ||
            (walk.class == USB_CLASS_VIDEO && !check_video(walk, error)))
            return false;
    }
    return interfaces == configuration[4] ||
           FAIL(error, "bNumInterfaces is %u, but there are %u within wTotalLength.",
                configuration[4], interfaces);
}
