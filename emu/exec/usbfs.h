/* Linux's usbfs, as libusb uses it: turns a program's ioctls into USB/IP requests, and back. */
#pragma once

#include "exec/testbed.h"

struct usbfs;

/* Plugs the device in. It lasts as long as the process. */
struct usbfs *usbfs_create(struct testbed *testbed, int socket, const struct device *device,
                           struct error *error);

/* Call when the socket can be read. False if the emulator has gone, which unplugs the device. */
bool usbfs_take_reply(struct usbfs *usbfs);

/* Call every few milliseconds, for time-outs and for files that have been closed. */
void usbfs_tend(struct usbfs *usbfs);
