#include "usb/usb_descriptors.h"

bool descriptor_walk_next(struct descriptor_walk *walk)
{
    const uint32_t left = walk->descriptors->configuration_bytes - walk->offset;
    const uint8_t *at = walk->descriptors->configuration + walk->offset;
    if (left < 2 || at[0] < 2 || at[0] > left)
        return false;
    walk->at = at;
    walk->offset += at[0];
    if (descriptor_is(walk, USB_DT_INTERFACE, USB_DT_INTERFACE_SIZE)) {
        walk->interface = at[2];
        walk->alternate = at[3];
        walk->class = at[5];
        walk->subclass = at[6];
    }
    return true;
}
