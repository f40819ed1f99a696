/* umockdev's testbed: a /sys and a /dev with one USB device, which programs started from now on
 * see. */
#pragma once

#include "exec/link.h"

#include <umockdev.h>

#define TESTBED_DEVICE_NUMBER 2

/* clang-format off */
#define LOADED_FUNCTIONS(X) \
    X(g_object_get_data) \
    X(g_object_set_data) \
    X(g_object_ref) \
    X(g_object_unref) \
    X(g_signal_connect_data) \
    X(umockdev_ioctl_base_new) \
    X(umockdev_ioctl_client_complete) \
    X(umockdev_ioctl_client_get_arg) \
    X(umockdev_ioctl_client_get_connected) \
    X(umockdev_ioctl_client_get_request) \
    X(umockdev_ioctl_data_resolve) \
    X(umockdev_ioctl_data_set_ptr) \
    X(umockdev_testbed_add_from_string) \
    X(umockdev_testbed_attach_ioctl) \
    X(umockdev_testbed_get_root_dir) \
    X(umockdev_testbed_new) \
    X(umockdev_testbed_set_attribute)
/* clang-format on */

/* The library's functions, from when a testbed has been made. */
#undef g_object_ref
#define DECLARE_POINTER(name) __typeof__ (&(name))(name);
extern struct umockdev {
    LOADED_FUNCTIONS(DECLARE_POINTER)
} umockdev;

struct testbed;

/* Called on a thread of umockdev's. Each has to complete its client, then or later. */
typedef gboolean testbed_handler(UMockdevIoctlBase *base, UMockdevIoctlClient *client,
                                 void *context);

/* It lasts as long as the process. */
struct testbed *testbed_create(const char *folder, struct error *error);
bool testbed_plug_in(struct testbed *testbed, const struct device *device,
                     testbed_handler *on_ioctl, testbed_handler *on_read, void *context,
                     struct error *error);

void testbed_show_configuration(struct testbed *testbed, uint32_t value);

/* What poll() says of the device's file: libusb waits for it to be writable before it reaps. */
void testbed_set_writable(struct testbed *testbed, bool is_writable);
