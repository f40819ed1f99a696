/* The built-in USB host, for those outside the machine. */
#include "machines/at76c402/board/system.h"

static bool admit(struct machine *machine, const struct usb_client *client, struct error *error)
{
    const struct at76_settings *settings = at76_of(machine)->settings;
    if (settings->chip.mode != MODE_USB)
        return FAIL(error, "needs the chip in USB mode, and board.mode is parallel");
    if (settings->host.plug == HOST_NONE)
        return FAIL(error, "needs the built-in host to drive the bus; drop --host none");
    if (machine->tap == TAP_USB)
        return FAIL(error, "the USB frames go to the client; use --tap fifo or adc");
    machine->usb_client = client;
    return true;
}

static struct usb_port port(const struct machine *machine)
{
    const struct at76 *at76 = at76_of(machine);
    const struct usb_stack *usb = &at76->world.usb;
    struct usb_port port = {.is_plugged = usb->plugged,
                            .is_ready = usb->bus_is_ready,
                            .pipes = usb->host.pipes,
                            .descriptors = usb_stack_is_settled(usb) && usb->camera.has_configured
                                               ? &usb->enumerator.descriptors
                                               : NULL,
                            .video_endpoint =
                                usb->camera.step == UVC_STREAMING ? usb->camera.video_endpoint : 0};
    for (uint32_t i = 0; i < USB_ENDPOINTS; i++) {
        const struct endpoint *endpoint = &at76->chip.state.usb.endpoints[i];
        port.capacity[i] = endpoint->capacity;
        port.is_interrupt[i] = (endpoint->ecr & ECR_TYPE) == USB_ENDPOINT_XFER_INT;
    }
    return port;
}

static void reset(struct machine *machine)
{
    usb_stack_reset(&at76_of(machine)->world.usb, &at76_of(machine)->link);
}

static void control(struct machine *machine, struct usb_setup setup, const uint8_t *data)
{
    usb_host_control(&at76_of(machine)->world.usb.host, &at76_of(machine)->link, setup, data);
}

static void transfer(struct machine *machine, uint8_t address, const uint8_t *data, uint32_t length)
{
    struct at76 *at76 = at76_of(machine);
    at76->world.usb.user_pipes |= 1U << address % USB_PIPES;
    usb_host_transfer(&at76->world.usb.host, &at76->link, address, data, length);
}

static void cancel(struct machine *machine, uint8_t endpoint)
{
    usb_host_cancel(&at76_of(machine)->world.usb.host, endpoint);
}

static void stop(struct machine *machine, uint8_t endpoint)
{
    usb_host_stop(&at76_of(machine)->world.usb.host, &at76_of(machine)->link, endpoint);
}

static bool take_report(struct machine *machine, uint8_t endpoint, struct usb_packet *packet)
{
    return uvc_driver_take_report(&at76_of(machine)->world.usb.camera, endpoint, packet);
}

static struct usb_user_request *request(struct machine *machine, struct usb_setup setup,
                                        const uint8_t *data, struct error *error)
{
    struct at76 *at76 = at76_of(machine);
    if (at76->chip.config.mode != MODE_USB)
        error_set(error, "there is no USB: board.mode selects the parallel port");
    else if (!usb_stack_request(&at76->world.usb, &at76->link, setup, data))
        error_set(error, "a USB request carries at most %d bytes", USB_TRANSFER_BYTES);
    else
        return &at76->world.usb.request;
    return NULL;
}

const struct machine_usb at76_usb = {admit,  port, reset,       control, transfer,
                                     cancel, stop, take_report, request};
