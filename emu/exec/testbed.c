#include "exec/testbed.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define DEVICE_PATH "/devices/at76emu/usb1/" USBIP_BUS_ID
#define NODE "bus/usb/001/002"
#define PRELOAD "libumockdev-preload.so.0"

struct umockdev umockdev;

struct testbed {
    UMockdevTestbed *own;
    int node; /* a FIFO, which is kept full for as long as it is not to be writable */
    bool is_writable;
};

static bool load_library(struct error *error)
{
#define LIST_POINTER(name) {#name, &umockdev.name},
    const struct {
        const char *name;
        void *pointer;
    } functions[] = {LOADED_FUNCTIONS(LIST_POINTER)};
    void *library = dlopen("libumockdev.so.0", RTLD_NOW);
    if (!library)
        return FAIL(error, "this needs umockdev; on Debian: apt install umockdev");
    for (size_t i = 0; i < COUNT_OF(functions); i++) {
        const void *address = dlsym(library, functions[i].name);
        if (!address)
            return FAIL(error, "this needs umockdev 0.16 or later");
        memcpy(functions[i].pointer, &address, sizeof address);
    }
    return true;
}

/* umockdev makes its folder in TMPDIR, and sets UMOCKDEV_DIR. */
struct testbed *testbed_create(const char *folder, struct error *error)
{
    static struct testbed testbed;
    char preload[PATH_MAX];
    char temporary[PATH_MAX];
    const char *own_preload = getenv("LD_PRELOAD");
    const char *own_temporary = getenv("TMPDIR");
    snprintf(preload, sizeof preload, "%s%s" PRELOAD, own_preload ? own_preload : "",
             own_preload ? ":" : "");
    snprintf(temporary, sizeof temporary, "%s", own_temporary ? own_temporary : "");
    setenv("TMPDIR", folder, 1);
    if (!load_library(error))
        return NULL;
    testbed.own = umockdev.umockdev_testbed_new();
    if (temporary[0])
        setenv("TMPDIR", temporary, 1);
    else
        unsetenv("TMPDIR");
    setenv("LD_PRELOAD", preload, 1);
    return &testbed;
}

static void describe(FILE *stream, const struct usb_descriptors *descriptors)
{
    const uint8_t *device = descriptors->device;
    fprintf(stream,
            "P: " DEVICE_PATH "\nN: " NODE "\nE: SUBSYSTEM=usb\nE: DEVTYPE=usb_device\n"
            "E: DEVNAME=/dev/" NODE "\nE: BUSNUM=001\nE: DEVNUM=002\n"
            "A: busnum=1\\n\nA: devnum=2\\n\nA: speed=12\\n\nA: bNumConfigurations=1\\n\n"
            "A: idVendor=%04x\\n\nA: idProduct=%04x\\n\nA: bcdDevice=%04x\\n\nH: descriptors=",
            usb_get16(device + 8), usb_get16(device + 10), usb_get16(device + 12));
    for (size_t at = 0; descriptor_file_byte(descriptors, at) >= 0; at++)
        fprintf(stream, "%02X", (uint8_t)descriptor_file_byte(descriptors, at));
    fputc('\n', stream);
}

static void set_attribute(struct testbed *testbed, const char *name, const char *value)
{
    char line[1024];
    snprintf(line, sizeof line, "%s\n", value);
    umockdev.umockdev_testbed_set_attribute(testbed->own, "/sys" DEVICE_PATH, name, line);
}

void testbed_show_configuration(struct testbed *testbed, uint32_t value)
{
    char text[16];
    snprintf(text, sizeof text, "%.0u", value);
    set_attribute(testbed, "bConfigurationValue", text);
}

/* A plain file would always be writable, and libusb would spin. */
static bool make_node(struct testbed *testbed, struct error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/dev/" NODE,
             umockdev.umockdev_testbed_get_root_dir(testbed->own));
    unlink(path);
    testbed->node = mkfifo(path, 0600) == 0 ? open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC) : -1;
    if (testbed->node < 0)
        return FAIL(error, "%s: %s", path, strerror(errno));
    fcntl(testbed->node, F_SETPIPE_SZ, PIPE_BUF);
    testbed->is_writable = true;
    testbed_set_writable(testbed, false);
    return true;
}

void testbed_set_writable(struct testbed *testbed, bool is_writable)
{
    static uint8_t filling[PIPE_BUF];
    while (is_writable != testbed->is_writable &&
           (is_writable ? read(testbed->node, filling, sizeof filling)
                        : write(testbed->node, filling, sizeof filling)) > 0) {
    }
    testbed->is_writable = is_writable;
}

bool testbed_plug_in(struct testbed *testbed, const struct device *device,
                     testbed_handler *on_ioctl, testbed_handler *on_read, void *context,
                     struct error *error)
{
    static const char *const strings[] = {"manufacturer", "product", "serial"};
    char description[1024 + 2 * USB_TRANSFER_BYTES] = "";
    FILE *stream = fmemopen(description, sizeof description, "w");
    if (!stream)
        return FAIL_MEMORY(error);
    describe(stream, &device->descriptors);
    fclose(stream);
    GError *problem = NULL;
    UMockdevIoctlBase *handler = umockdev.umockdev_ioctl_base_new();
    umockdev.g_signal_connect_data(handler, "handle-ioctl", G_CALLBACK(on_ioctl), context, NULL, 0);
    umockdev.g_signal_connect_data(handler, "handle-read", G_CALLBACK(on_read), context, NULL, 0);
    if (!umockdev.umockdev_testbed_add_from_string(testbed->own, description, &problem) ||
        !umockdev.umockdev_testbed_attach_ioctl(testbed->own, "/dev/" NODE, handler, &problem))
        return FAIL(error, "umockdev: %s", problem ? problem->message : "failed");
    for (size_t i = 0; i < COUNT_OF(strings); i++) {
        if (device->strings[i])
            set_attribute(testbed, strings[i], device->strings[i]);
    }
    testbed_show_configuration(testbed, device->descriptors.configuration[5]);
    return make_node(testbed, error);
}
