/* A test's own USB transfers, beside those of the built-in host's driver. */
#include "base/text.h"
#include "library/camera.h"

#include <string.h>

#define USB_REQUEST_TIMEOUT_S 10
#define USB_REQUEST_POLL_S 50e-6

static enum at76emu_status await_request(struct at76emu *camera, struct usb_user_request *request)
{
    const double deadline_s = at76emu_time(camera) + USB_REQUEST_TIMEOUT_S;
    enum at76emu_status status = AT76EMU_OK;
    while (status == AT76EMU_OK && request->status == TRANSFER_PENDING &&
           at76emu_time(camera) < deadline_s)
        status = at76emu_run(camera, USB_REQUEST_POLL_S);

    const enum transfer_status outcome = request->status;
    request->status = TRANSFER_IDLE; /* or one that never went out would block the next */
    if (outcome == TRANSFER_DONE)
        return AT76EMU_OK;
    if (status != AT76EMU_OK)
        return status;
    const bool is_plugged = camera->machine->type->parts.usb->port(camera->machine).is_plugged;
    const char *cause = outcome != TRANSFER_PENDING ? transfer_status_name(outcome)
                        : is_plugged                ? "the device is suspended or not enumerated"
                                                    : "no host is plugged in";
    error_set(&camera->error, "USB request 0x%02X 0x%02X, value 0x%04X, index 0x%04X: %s",
              request->setup.request_type, request->setup.request, request->setup.value,
              request->setup.index, cause);
    return outcome == TRANSFER_STALLED   ? AT76EMU_STALLED
           : outcome == TRANSFER_OVERRUN ? AT76EMU_ERROR
                                         : AT76EMU_TIMEOUT;
}

enum at76emu_status at76emu_usb_request(struct at76emu *camera, struct at76emu_usb_setup setup,
                                        void *data, size_t *transferred)
{
    struct machine *machine = camera->machine;
    if (!machine_require(machine->type, MACHINE_USB, "a USB request", &camera->error))
        return AT76EMU_ERROR;
    if (setup.length > 0 && !data)
        return REFUSE(camera, "a USB request of %u bytes needs a buffer", setup.length);
    struct usb_user_request *request = machine->type->parts.usb->request(
        machine,
        (struct usb_setup){setup.request_type, setup.request, setup.value, setup.index,
                           setup.length},
        data, &camera->error);
    if (!request)
        return AT76EMU_ERROR;

    machine->interventions++;
    const enum at76emu_status status = await_request(camera, request);
    const size_t actual = status == AT76EMU_OK ? request->actual : 0;
    if ((setup.request_type & USB_DIR_IN) && data)
        memcpy(data, request->data, actual);
    if (transferred)
        *transferred = actual;
    return status;
}

struct transfer {
    struct at76emu *camera;
    const struct machine_usb *usb;
    uint8_t address;
    uint8_t *in;
    const uint8_t *out;
    size_t size;
    size_t done;
    double deadline_s;
};

static struct usb_port port_of(const struct transfer *transfer)
{
    return transfer->usb->port(transfer->camera->machine);
}

static const struct usb_pipe *pipe_of(const struct transfer *transfer)
{
    return &port_of(transfer).pipes[transfer->address % USB_PIPES];
}

static enum at76emu_status wait_a_little(const struct transfer *transfer)
{
    return at76emu_time(transfer->camera) < transfer->deadline_s
               ? at76emu_run(transfer->camera, USB_REQUEST_POLL_S)
               : AT76EMU_TIMEOUT;
}

static enum at76emu_status fail(const struct transfer *transfer, enum transfer_status outcome)
{
    error_set(&transfer->camera->error, "USB endpoint 0x%02X, after %zu of %zu bytes: %s",
              transfer->address, transfer->done, transfer->size,
              outcome == TRANSFER_IDLE ? "the bus was reset" : transfer_status_name(outcome));
    return outcome == TRANSFER_STALLED ? AT76EMU_STALLED : AT76EMU_ERROR;
}

/* One part, of whole packets. Sets `is_over` on a short one. */
static enum at76emu_status move_part(struct transfer *transfer, bool *is_over)
{
    struct machine *machine = transfer->camera->machine;
    const struct usb_pipe *pipe = pipe_of(transfer);
    const size_t left = transfer->size - transfer->done;
    transfer->usb->transfer(machine, transfer->address,
                            transfer->out ? transfer->out + transfer->done : NULL,
                            usb_pipe_part_bytes(pipe, left));
    enum at76emu_status status = AT76EMU_OK;
    while (status == AT76EMU_OK && pipe->status == TRANSFER_PENDING)
        status = wait_a_little(transfer);
    transfer->usb->stop(machine, pipe->endpoint);
    while (pipe->status == TRANSFER_PENDING &&
           at76emu_run(transfer->camera, USB_REQUEST_POLL_S) == AT76EMU_OK) {
    }
    if (transfer->in)
        memcpy(transfer->in + transfer->done, pipe->data, pipe->actual);
    transfer->done += pipe->actual;
    *is_over = pipe->actual < pipe->length || transfer->done == transfer->size;
    return pipe->status == TRANSFER_DONE ? AT76EMU_OK
           : status != AT76EMU_OK        ? status
                                         : fail(transfer, pipe->status);
}

/* The driver polls interrupt endpoints for as long as they answer, and keeps what comes. */
static enum at76emu_status move_some(struct transfer *transfer, bool *is_over)
{
    const struct usb_pipe *pipe = pipe_of(transfer);
    struct usb_packet report;
    if (!transfer->in ||
        !transfer->usb->take_report(transfer->camera->machine, pipe->endpoint, &report))
        return pipe->status == TRANSFER_PENDING ? wait_a_little(transfer)
                                                : move_part(transfer, is_over);
    if (report.length > transfer->size - transfer->done)
        return fail(transfer, TRANSFER_OVERRUN);
    memcpy(transfer->in + transfer->done, report.data, report.length);
    transfer->done += report.length;
    *is_over = report.length < pipe->max_packet || transfer->done == transfer->size;
    return AT76EMU_OK;
}

static enum at76emu_status await_endpoint(const struct transfer *transfer)
{
    enum at76emu_status status = AT76EMU_OK;
    while (status == AT76EMU_OK && !port_of(transfer).descriptors)
        status = wait_a_little(transfer);
    if (status != AT76EMU_OK)
        return status;
    struct descriptor_walk walk = {.descriptors = port_of(transfer).descriptors};
    if (!descriptor_walk_to_endpoint(&walk, transfer->address))
        return REFUSE(transfer->camera, "the descriptors have no endpoint 0x%02X",
                      transfer->address);
    if (transfer->address == port_of(transfer).video_endpoint)
        return REFUSE(
            transfer->camera,
            "the built-in host streams from endpoint 0x%02X; take its frames at the usb tap",
            transfer->address);
    return AT76EMU_OK;
}

static enum at76emu_status move(struct transfer transfer, double timeout_s, size_t *transferred)
{
    struct at76emu *camera = transfer.camera;
    if (transferred)
        *transferred = 0;
    if (!machine_require(camera->machine->type, MACHINE_USB, "a USB transfer", &camera->error))
        return AT76EMU_ERROR;
    if (!(timeout_s >= 0 && timeout_s <= LONGEST_DURATION_S))
        return REFUSE(camera, "%g is not a time from 0 to %g s", timeout_s, LONGEST_DURATION_S);
    if (transfer.size > 0 && !transfer.in && !transfer.out)
        return REFUSE(camera, "a USB transfer of %zu bytes needs a buffer", transfer.size);
    if (transfer.address % USB_PIPES == 0 || (transfer.out && (transfer.address & USB_DIR_IN)))
        return REFUSE(camera, "0x%02X is no %s endpoint for bulk or interrupt transfers",
                      transfer.address, transfer.out ? "OUT" : "IN");
    transfer.usb = camera->machine->type->parts.usb;
    transfer.deadline_s = at76emu_time(camera) + timeout_s;
    camera->machine->interventions++;
    enum at76emu_status status = await_endpoint(&transfer);
    for (bool is_over = false; status == AT76EMU_OK && !is_over;)
        status = move_some(&transfer, &is_over);
    camera->machine->interventions++;
    if (status == AT76EMU_TIMEOUT)
        camera_time_out(camera, "USB endpoint 0x%02X moved %zu of %zu bytes in %g s%s",
                        transfer.address, transfer.done, transfer.size, timeout_s,
                        port_of(&transfer).descriptors ? ""
                                                       : ", since the device is not configured");
    if (transferred)
        *transferred = transfer.done;
    return status;
}

enum at76emu_status at76emu_usb_read(struct at76emu *camera, uint8_t endpoint, void *data,
                                     size_t size, double timeout_s, size_t *transferred)
{
    return move(
        (struct transfer){
            .camera = camera, .address = USB_DIR_IN | endpoint, .in = data, .size = size},
        timeout_s, transferred);
}

enum at76emu_status at76emu_usb_write(struct at76emu *camera, uint8_t endpoint, const void *data,
                                      size_t size, double timeout_s, size_t *transferred)
{
    return move(
        (struct transfer){
            .camera = camera, .address = endpoint, .out = size ? data : "", .size = size},
        timeout_s, transferred);
}
