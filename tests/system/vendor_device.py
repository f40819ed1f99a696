"""A vendor-class device with two settings, for the tests of host programs.

Setting 0: each packet on bulk OUT 1 is answered on interrupt IN 2 with its length and its sum.
Setting 1: bulk IN 1, of 32 bytes, sends `quota` bytes that count up.
Vendor request 1 sets the quota, 2 reads how many bytes have come, and 3 writes TEST_MODE.
"""

from harness import SDK

SOURCE = """
#include "usb.h"
static const uint8_t device[] = {18, 1, 0x10, 1, 0xFF, 0, 0, 8, 9, 0x12, 3, 0, 0, 1, 0, 0, 0, 1};
static const uint8_t configuration[] = {9, 2, 48, 0, 1, 1, 0, 0x80, 50,
    9, 4, 0, 0, 2, 0xFF, 0, 0, 0, 7, 5, 0x01, 2, 64, 0, 0, 7, 5, 0x82, 3, 2, 0, 1,
    9, 4, 0, 1, 1, 0xFF, 0, 0, 0, 7, 5, 0x81, 2, 32, 0, 0};
uint8_t alternate, counter;
uint16_t quota = QUOTA, received;
const uint8_t *usb_descriptor(uint8_t type, uint8_t index)
{ return type == 1 ? device : type == 2 ? configuration : 0; }
void usb_endpoint_was_reset(uint8_t endpoint) {}
int8_t usb_request(const struct usb_setup *setup, uint8_t *data)
{
    if (setup->request == 1) quota = setup->value;
    if (setup->request == 3) TEST_MODE = 1; /* the fault */
    data[0] = received;
    return setup->request > 3 ? -1 : setup->request == 2;
}
int main(void)
{
    for (usb_start();; usb_service()) {
        if (alternate && quota && !(CSR1 & CSR_TX_READY)) {
            for (uint8_t i = 0; i < 32 && quota; i++, quota--) FDR1 = counter++;
            usb_send(CSR1);
        }
        if (alternate || !(CSR1 & CSR_RX_OUT) || (CSR2 & CSR_TX_READY)) continue;
        uint8_t sum = 0;
        FDR2 = FBYTE_CNT1_L;
        for (; FBYTE_CNT1_L; received++) sum += FDR1;
        FDR2 = sum;
        CSR1 = 0;
        usb_send(CSR2);
    }
}
"""


def build(test, quota=0):
    """The SDK knows only setting 0, so its copy here is taught the other."""
    framework = "extern unsigned char alternate;\n" + (SDK / "usb.c").read_text()
    for old, new in [
        ("setup.value != 0)\n        return STALL;", "(alternate = setup.value) > 1) return -1;"),
        ("interface = at[2];", "interface = at[3] == alternate ? at[2] : 9;"),
        ("(wanted == 0xFF || wanted == interface)", "interface == 0"),
    ]:
        test.assertIn(old, framework)
        framework = framework.replace(old, new)
    return test.compile(SOURCE, test.write("settings.c", framework), f"-DQUOTA={quota}")
