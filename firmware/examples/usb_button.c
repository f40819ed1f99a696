/* USB by interrupt: reports a button on the interrupt endpoint, suspends, and wakes the host.
 * SPDX-License-Identifier: MIT
 *
 *   at76emu usb_button --headless --time 400ms --set 'stimulus.100ms=gpio0 high' \
 *       --set 'stimulus.150ms=usb suspend' --set 'stimulus.200ms=gpio0 low'
 *
 * A report is two bytes: the button on GPIO 0, and how many reports came before. A host that does
 * not allow remote wake-up lets the chip stop its oscillator instead.
 */
#include "usb.h"

#include <stddef.h>

#define BUTTON 0x01

/* clang-format off */
static const uint8_t device[] = {
    18, USB_DEVICE, USB_WORD(0x0110), 0xFF, 0, 0, 8,
    USB_WORD(0x1209), USB_WORD(0x0001), USB_WORD(0x0100), 0, 0, 0, 1,
};

static const uint8_t configuration[] = {
    9, USB_CONFIGURATION, USB_WORD(25), 1, 1, 0, 0xA0 /* remote wake-up */, 50,
    9, USB_INTERFACE, 0, 0, 1, 0xFF, 0, 0, 0,
    7, USB_ENDPOINT, 0x82, ECR_INTERRUPT, USB_WORD(2), 8 /* ms between polls */,
};
/* clang-format on */

static volatile bool may_report;
static volatile bool is_suspended;

const uint8_t *usb_descriptor(uint8_t type, uint8_t index)
{
    if (type == USB_DEVICE)
        return device;
    return type == USB_CONFIGURATION && index == 0 ? configuration : NULL;
}

void usb_endpoint_was_reset(uint8_t endpoint)
{
    (void)endpoint;
    may_report = usb_is_configured();
}

int8_t usb_request(const struct usb_setup *setup, uint8_t *data)
{
    (void)setup;
    (void)data;
    return -1;
}

ISR(USB_VECTOR)
{
    if (UISR & USB_INT_EP0)
        usb_service();
    if (UISR & USB_INT_EP2) {
        UIAR = USB_INT_EP2;
        may_report = !(CSR2 & CSR_TX_READY);
    }
}

ISR(SUSPEND_RESUME_VECTOR)
{
    is_suspended = !(SPRSR & SPRSR_RESUME);
    SPRSR = 0;
    IMAGE_CAPTURE_MODE = is_suspended ? CAPTURE_INDICATOR_OFF : 0;
}

int main(void)
{
    ANA_CTL = ANA_CTL_ADC_OFF | ANA_CTL_ARRAY_OFF | ANA_CTL_GAIN_OFF;
    UIER = USB_INT_EP0 | USB_INT_EP2;
    SPRSIE = SPRSIE_SUSPEND | SPRSIE_RESUME;
    usb_start();
    sei();

    for (uint8_t reported = 0, count = 0;;) {
        const uint8_t button = GPIO & BUTTON;
        if (is_suspended && !(GLB_STATE & GLB_STATE_WAKE_UP_ALLOWED)) {
            TG_CMD = TG_CMD_SLEEP;
        } else if (is_suspended && button != reported) {
            SPRSR = SPRSR_SEND_WAKE_UP | SPRSR_RESUME;
            while (is_suspended) {
            }
        } else if (may_report && button != reported) {
            may_report = false;
            FDR2 = reported = button;
            FDR2 = count++;
            usb_send(CSR2);
        }
    }
}
