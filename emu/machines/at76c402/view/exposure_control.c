#include "machines/at76c402/view/exposure_control.h"

#include <math.h>
#include <string.h>

/* From the USB Video Class specification, 1.1. */
#define CAMERA_CONTROLS_AT 15
#define HAS_MODE 0x02
#define HAS_TIME 0x08
#define MODE_MANUAL 1

static const struct {
    uint8_t request;
    uint8_t selector;
} requests[] = {
    [EXPOSURE_GET_MIN] = {UVC_GET_MIN, UVC_CT_EXPOSURE_TIME_ABSOLUTE_CONTROL},
    [EXPOSURE_GET_MAX] = {UVC_GET_MAX, UVC_CT_EXPOSURE_TIME_ABSOLUTE_CONTROL},
    [EXPOSURE_GET_TIME] = {UVC_GET_CUR, UVC_CT_EXPOSURE_TIME_ABSOLUTE_CONTROL},
    [EXPOSURE_SET_MANUAL] = {UVC_SET_CUR, UVC_CT_AE_MODE_CONTROL},
    [EXPOSURE_SET_TIME] = {UVC_SET_CUR, UVC_CT_EXPOSURE_TIME_ABSOLUTE_CONTROL},
    [EXPOSURE_GET_DEFAULT_MODE] = {UVC_GET_DEF, UVC_CT_AE_MODE_CONTROL},
    [EXPOSURE_SET_MODE] = {UVC_SET_CUR, UVC_CT_AE_MODE_CONTROL},
};

/* The first byte of the camera terminal's bmControls; 0 if there is no such terminal. */
static uint8_t find_camera(const struct usb_stack *usb, uint16_t *address)
{
    struct descriptor_walk walk = {.descriptors = &usb->enumerator.descriptors};
    while (usb->plugged && usb->enumerator.step == ENUMERATION_DONE &&
           descriptor_walk_next(&walk)) {
        if (walk.class == USB_CLASS_VIDEO && walk.subclass == UVC_SC_VIDEOCONTROL &&
            descriptor_is(&walk, USB_DT_CS_INTERFACE, CAMERA_CONTROLS_AT + 1) &&
            walk.at[2] == UVC_VC_INPUT_TERMINAL && usb_get16(walk.at + 4) == UVC_ITT_CAMERA) {
            *address = (uint16_t)(walk.at[3] << 8 | walk.interface);
            return walk.at[CAMERA_CONTROLS_AT];
        }
    }
    return 0;
}

static void send(struct exposure_control *control, struct machine *machine, enum exposure_step step,
                 uint32_t value)
{
    const uint8_t data[] = {(uint8_t)value, (uint8_t)(value >> 8), (uint8_t)(value >> 16),
                            (uint8_t)(value >> 24)};
    const struct usb_setup setup = {
        .request_type =
            USB_TYPE_CLASS | USB_RECIP_INTERFACE | (requests[step].request & USB_DIR_IN),
        .request = requests[step].request,
        .value = (uint16_t)(requests[step].selector << 8),
        .index = control->address,
        .length = requests[step].selector == UVC_CT_EXPOSURE_TIME_ABSOLUTE_CONTROL ? 4 : 1};
    control->step = step;
    machine_take(machine, (struct input){.kind = INPUT_USB_REQUEST, .setup = setup, .data = data});
}

/* Returns why it cannot, or NULL. */
static const char *begin(struct exposure_control *control, struct machine *machine)
{
    if (machine->usb_client)
        return "The camera belongs to another host; set its exposure there";
    const uint8_t offered = find_camera(&at76_of(machine)->world.usb, &control->address);
    control->has_mode = offered & HAS_MODE;
    if (!(offered & (control->wants_auto ? HAS_MODE : HAS_TIME)))
        return "This firmware offers no such USB video control";
    send(control, machine, control->wants_auto ? EXPOSURE_GET_DEFAULT_MODE : EXPOSURE_GET_MIN, 0);
    control->wants_auto = false;
    return NULL;
}

static void send_time(struct exposure_control *control, struct machine *machine)
{
    const double wanted = round(ldexp(control->answers[EXPOSURE_GET_TIME], control->wanted_stops));
    control->wanted_stops = 0;
    control->time_100us = (uint32_t)fmin(fmax(wanted, control->answers[EXPOSURE_GET_MIN]),
                                         control->answers[EXPOSURE_GET_MAX]);
    send(control, machine, EXPOSURE_SET_TIME, control->time_100us);
}

static bool give_up(struct exposure_control *control, const char *why, char *outcome, size_t size)
{
    *control = (struct exposure_control){0};
    snprintf(outcome, size, "%s", why);
    return true;
}

bool exposure_control_poll(struct exposure_control *control, struct machine *machine, char *outcome,
                           size_t size)
{
    const struct usb_user_request *request = &at76_of(machine)->world.usb.request;
    const enum exposure_step step = control->step;
    if (request->status == TRANSFER_PENDING)
        return false;
    if (step == EXPOSURE_IDLE) {
        const char *why =
            control->wants_auto || control->wanted_stops ? begin(control, machine) : NULL;
        return why && give_up(control, why, outcome, size);
    }
    if (request->status != TRANSFER_DONE)
        return give_up(control, "The firmware refused the exposure request", outcome, size);

    control->answers[step] = usb_get32(request->data);
    control->step = EXPOSURE_IDLE;
    if (step == EXPOSURE_GET_MIN || step == EXPOSURE_GET_MAX)
        send(control, machine, step + 1, 0);
    else if (step == EXPOSURE_GET_TIME && control->has_mode)
        send(control, machine, EXPOSURE_SET_MANUAL, MODE_MANUAL);
    else if (step == EXPOSURE_GET_TIME || step == EXPOSURE_SET_MANUAL)
        send_time(control, machine);
    else if (step == EXPOSURE_GET_DEFAULT_MODE)
        send(control, machine, EXPOSURE_SET_MODE, control->answers[step]);
    else if (step == EXPOSURE_SET_TIME)
        snprintf(outcome, size,
                 "The firmware took a manual exposure of %g ms; A gives it back control",
                 control->time_100us / 10.0);
    else
        snprintf(outcome, size, "The firmware is back in its default exposure mode");
    return control->step == EXPOSURE_IDLE;
}
