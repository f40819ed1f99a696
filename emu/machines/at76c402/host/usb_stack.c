#include "machines/at76c402/host/usb_stack.h"

#include <string.h>

#define CONTROL_TIMEOUT_S 5

static void forget_device(struct usb_stack *stack, const struct host_link *link)
{
    stack->bus_is_ready = false;
    stack->request.submitted = false;
    chip_schedule(link->chip, EVENT_USB_DRIVER, TICKS_NEVER);
}

void usb_stack_reset(struct usb_stack *stack, const struct host_link *link)
{
    forget_device(stack, link);
    stack->plugged = true;
    usb_host_reset(&stack->host, link);
}

void usb_stack_signal(struct usb_stack *stack, const struct host_link *link,
                      enum chip_signal signal, uint32_t value)
{
    if (signal == SIGNAL_USB_ENABLED && value && !stack->plugged &&
        link->config->plug == HOST_AUTO) {
        stack->plugged = true;
        host_schedule_in(link, EVENT_USB_DRIVER, link->config->attach_delay_s);
    } else if (signal == SIGNAL_USB_WAKE_UP && value) {
        usb_host_resume(&stack->host, link);
    } else if ((signal == SIGNAL_RESET_PIN || signal == SIGNAL_EE_PRGM) && !value) {
        forget_device(stack, link);
        stack->plugged = false;
        usb_host_detach(&stack->host, link);
    }
}

bool usb_stack_is_settled(const struct usb_stack *stack)
{
    return stack->bus_is_ready && stack->enumerator.step == ENUMERATION_DONE &&
           !uvc_driver_uses_control_pipe(&stack->camera);
}

/* Call whenever a control transfer may have begun or ended. */
static void tend_control_pipe(struct usb_stack *stack, const struct host_link *link)
{
    struct usb_user_request *request = &stack->request;
    if (request->status == TRANSFER_PENDING && !request->submitted && usb_stack_is_settled(stack)) {
        request->submitted = true;
        usb_host_control(&stack->host, link, request->setup, request->data);
    }
    if (stack->host.pipes[0].status != TRANSFER_PENDING)
        chip_schedule(link->chip, EVENT_USB_DRIVER, TICKS_NEVER);
    else
        host_schedule_in(link, EVENT_USB_DRIVER, CONTROL_TIMEOUT_S);
}

bool usb_stack_request(struct usb_stack *stack, const struct host_link *link,
                       struct usb_setup setup, const uint8_t *data)
{
    struct usb_user_request *request = &stack->request;
    if (request->status == TRANSFER_PENDING || setup.length > sizeof request->data)
        return false;
    *request = (struct usb_user_request){.status = TRANSFER_PENDING, .setup = setup};
    if (!(setup.request_type & USB_DIR_IN) && setup.length > 0)
        memcpy(request->data, data, setup.length);
    if (usb_stack_is_settled(stack))
        tend_control_pipe(stack, link);
    return true;
}

void usb_stack_bus_ready(struct usb_stack *stack, const struct host_link *link)
{
    stack->bus_is_ready = true;
    stack->camera.step = UVC_CONFIGURE;
    usb_enumerator_start(&stack->enumerator, &stack->host, link);
    tend_control_pipe(stack, link);
}

static void continue_enumeration(struct usb_stack *stack, const struct host_link *link,
                                 const struct usb_client *client)
{
    struct usb_enumerator *enumerator = &stack->enumerator;
    usb_enumerator_continue(enumerator, &stack->host, link);
    const bool is_done = enumerator->step == ENUMERATION_DONE;
    if (is_done && !client)
        uvc_driver_start(&stack->camera, &enumerator->descriptors, &stack->host, link);
    tend_control_pipe(stack, link);
    if (client && enumerator->step >= ENUMERATION_DONE)
        client->enumerated(client->context, is_done ? &enumerator->descriptors : NULL);
}

static void finish_request(struct usb_user_request *request, const struct usb_pipe *pipe)
{
    request->submitted = false;
    request->status = pipe->status;
    request->actual = pipe->actual;
    memcpy(request->data, pipe->data, pipe->actual);
}

void usb_stack_completed(struct usb_stack *stack, const struct host_link *link,
                         const struct usb_client *client, struct usb_pipe *pipe)
{
    if (stack->enumerator.step < ENUMERATION_DONE) {
        continue_enumeration(stack, link, client);
        return;
    }
    if (client) {
        client->completed(client->context, pipe);
        return;
    }

    const bool was_control = pipe->is_control;
    const bool was_settled = usb_stack_is_settled(stack);
    if (was_control && stack->request.submitted)
        finish_request(&stack->request, pipe);
    else
        uvc_driver_continue(&stack->camera, &stack->enumerator.descriptors, &stack->host, link,
                            pipe);
    if (was_settled && !usb_stack_is_settled(stack))
        stack->request.submitted = false; /* the driver took the pipe; ours goes again later */
    if (was_control || was_settled != usb_stack_is_settled(stack))
        tend_control_pipe(stack, link);
}

void usb_stack_timer(struct usb_stack *stack, const struct host_link *link,
                     const struct usb_client *client)
{
    if (!stack->bus_is_ready) {
        usb_stack_reset(stack, link);
        return;
    }
    if (stack->host.state != BUS_RUNNING) {
        tend_control_pipe(stack, link); /* a suspended device cannot be blamed */
        return;
    }
    usb_host_cancel(&stack->host, 0);
    stack->host.pipes[0].status = TRANSFER_NO_ANSWER;
    usb_stack_completed(stack, link, client, &stack->host.pipes[0]);
}
