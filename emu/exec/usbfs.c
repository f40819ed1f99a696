#include "exec/usbfs.h"

#include "base/file.h"
#include "base/wall_clock.h"

#include <errno.h>
#include <linux/usbdevice_fs.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

/* Linux's own limits. */
#define MOST_PENDING_BYTES (16 * MIB)
#define CONTROL_TIMEOUT_MS 5000
#define MOST_PENDING 1000
#define INTERFACES 256
#define SETUP_BYTES 8
/* In the place of an ioctl's result, which is otherwise a count or an errno value below 0. */
#define LATER INT32_MIN

typedef UMockdevIoctlClient file; /* one open() of the device */
typedef UMockdevIoctlData memory; /* a copy of some of the program's, written back on completing */

struct transfer {
    struct transfer *next;
    file *owner;
    unsigned long ioctl; /* the owner waits in it, unless it is USBDEVFS_SUBMITURB */
    struct usbip_command request;
    uint8_t *data;
    memory *urb;
    double deadline_s; /* 0 for none */
    bool is_unlinked;
    bool is_done;
    struct link_result result;
};

struct usbfs {
    pthread_mutex_t lock;
    struct testbed *testbed;
    int socket;
    const struct usb_descriptors *descriptors;
    bool is_unplugged;
    uint32_t sequence;
    uint16_t configuration;
    uint8_t alternates[INTERFACES];
    file *claims[INTERFACES];
    struct transfer *transfers; /* those that are done are in the order in which they ended */
};

/* Its parent keeps it. */
static memory *follow(memory *parent, size_t offset, size_t size)
{
    memory *child = umockdev.umockdev_ioctl_data_resolve(parent, offset, size, NULL);
    if (child)
        umockdev.g_object_unref(child);
    return child;
}

static memory *argument_of(file *owner, size_t size)
{
    return follow(umockdev.umockdev_ioctl_client_get_arg(owner), 0, size);
}

static void complete(file *owner, int32_t result)
{
    if (result != LATER)
        umockdev.umockdev_ioctl_client_complete(owner, result < 0 ? -1 : result,
                                                result < 0 ? -result : 0);
}

static void append(struct usbfs *usbfs, struct transfer *transfer)
{
    struct transfer **place = &usbfs->transfers;
    while (*place)
        place = &(*place)->next;
    *place = transfer;
    transfer->next = NULL;
}

static void take_out(struct usbfs *usbfs, const struct transfer *transfer)
{
    struct transfer **place = &usbfs->transfers;
    while (*place && *place != transfer)
        place = &(*place)->next;
    *place = transfer->next;
}

static void drop(struct usbfs *usbfs, struct transfer *transfer)
{
    take_out(usbfs, transfer);
    if (transfer->urb)
        umockdev.g_object_unref(transfer->urb);
    umockdev.g_object_unref(transfer->owner);
    free(transfer);
}

static bool is_reaper(const struct transfer *transfer)
{
    return transfer->ioctl == USBDEVFS_REAPURB;
}

static int32_t begin(struct usbfs *usbfs, struct transfer draft, uint32_t timeout_ms)
{
    size_t count = 0;
    size_t bytes = draft.request.length;
    for (const struct transfer *other = usbfs->transfers; other; other = other->next, count++)
        bytes += other->request.length;
    struct transfer *transfer =
        count < MOST_PENDING && bytes <= MOST_PENDING_BYTES ? malloc(sizeof *transfer) : NULL;
    if (!transfer)
        return -ENOMEM;
    *transfer = draft;
    umockdev.g_object_ref(draft.owner);
    if (draft.urb)
        umockdev.g_object_ref(draft.urb);
    transfer->request.sequence = ++usbfs->sequence;
    transfer->request.data = draft.data;
    transfer->deadline_s = timeout_ms ? wall_clock_seconds() + timeout_ms / 1e3 : 0;
    append(usbfs, transfer);
    if (!is_reaper(transfer))
        link_submit(usbfs->socket, &transfer->request);
    return draft.urb ? 0 : LATER;
}

static int32_t ask(struct usbfs *usbfs, file *owner, unsigned long ioctl, struct usb_setup setup)
{
    return begin(
        usbfs,
        (struct transfer){.owner = owner, .ioctl = ioctl, .request = link_control(setup, NULL)},
        CONTROL_TIMEOUT_MS);
}

static void unlink_transfer(struct usbfs *usbfs, struct transfer *transfer)
{
    if (!transfer->is_unlinked && !transfer->is_done && !is_reaper(transfer))
        link_unlink(usbfs->socket, transfer->request.sequence);
    transfer->is_unlinked = true;
}

static uint32_t count_settings(const struct usbfs *usbfs, uint32_t interface, bool any,
                               uint32_t alternate)
{
    uint32_t count = 0;
    for (struct descriptor_walk walk = {.descriptors = usbfs->descriptors};
         descriptor_walk_next(&walk);)
        count += descriptor_is(&walk, USB_DT_INTERFACE, USB_DT_INTERFACE_SIZE) &&
                 walk.interface == interface && (any || walk.alternate == alternate);
    return usbfs->configuration ? count : 0;
}

static int32_t claim(struct usbfs *usbfs, file *owner, uint32_t interface)
{
    if (count_settings(usbfs, interface, true, 0) == 0)
        return -ENOENT;
    if (usbfs->claims[interface] && usbfs->claims[interface] != owner)
        return -EBUSY;
    if (!usbfs->claims[interface])
        usbfs->claims[interface] = umockdev.g_object_ref(owner);
    return 0;
}

/* As in Linux, using an endpoint claims its interface. */
static int32_t claim_endpoint(struct usbfs *usbfs, file *owner, uint32_t address)
{
    struct descriptor_walk walk = {.descriptors = usbfs->descriptors};
    while (address <= UINT8_MAX && descriptor_walk_to_endpoint(&walk, (uint8_t)address)) {
        if (walk.alternate == usbfs->alternates[walk.interface])
            return claim(usbfs, owner, walk.interface);
    }
    return -ENOENT;
}

static void unlink_interface(struct usbfs *usbfs, uint32_t interface)
{
    for (struct transfer *transfer = usbfs->transfers; transfer; transfer = transfer->next) {
        const struct usbip_command *request = &transfer->request;
        struct descriptor_walk walk = {.descriptors = usbfs->descriptors};
        if (descriptor_walk_to_endpoint(&walk,
                                        request->endpoint | (request->is_in ? USB_DIR_IN : 0)) &&
            walk.interface == interface)
            unlink_transfer(usbfs, transfer);
    }
}

static struct usb_setup set_interface(uint32_t interface, uint32_t alternate)
{
    return (struct usb_setup){USB_RECIP_INTERFACE, USB_REQ_SET_INTERFACE, (uint16_t)alternate,
                              (uint16_t)interface, 0};
}

/* `ioctl` is 0 if nobody waits. */
static int32_t release(struct usbfs *usbfs, file *owner, unsigned long ioctl, uint32_t interface)
{
    if (interface >= INTERFACES || usbfs->claims[interface] != owner)
        return -EINVAL;
    unlink_interface(usbfs, interface);
    const int32_t result = usbfs->alternates[interface] && !usbfs->is_unplugged
                               ? ask(usbfs, owner, ioctl, set_interface(interface, 0))
                               : 0;
    usbfs->alternates[interface] = 0;
    usbfs->claims[interface] = NULL;
    umockdev.g_object_unref(owner);
    return result;
}

static int32_t move_data(struct usbfs *usbfs, struct transfer draft, uint32_t address,
                         uint32_t length, uint32_t timeout_ms)
{
    draft.request.endpoint = address % USB_PIPES;
    draft.request.is_in = address & USB_DIR_IN;
    draft.request.length = length;
    const int32_t result =
        length > 0 && !draft.data ? -EFAULT : claim_endpoint(usbfs, draft.owner, address);
    return result < 0 ? result : begin(usbfs, draft, timeout_ms);
}

static uint8_t *bytes_at(memory *parent, size_t offset, size_t size)
{
    const memory *child =
        size > 0 && size <= MOST_PENDING_BYTES ? follow(parent, offset, size) : NULL;
    return child ? child->data : NULL;
}

static int32_t submit(struct usbfs *usbfs, file *owner, memory *argument)
{
    const struct usbdevfs_urb *urb = (const void *)argument->data;
    const uint32_t length = (uint32_t)urb->buffer_length;
    if (length > MOST_PENDING_BYTES)
        return -ENOMEM;
    uint8_t *data = bytes_at(argument, offsetof(struct usbdevfs_urb, buffer), length);
    struct transfer draft = {.owner = owner,
                             .ioctl = USBDEVFS_SUBMITURB,
                             .urb = argument,
                             .data = data,
                             .request.flags = urb->flags & (URB_SHORT_NOT_OK | URB_ZERO_PACKET)};
    if (urb->type == USBDEVFS_URB_TYPE_BULK || urb->type == USBDEVFS_URB_TYPE_INTERRUPT)
        return move_data(usbfs, draft, urb->endpoint, length, 0);
    if (urb->type != USBDEVFS_URB_TYPE_CONTROL || !data || length < SETUP_BYTES ||
        usb_get16(data + 6) > length - SETUP_BYTES)
        return -EINVAL;
    draft.data += SETUP_BYTES;
    draft.request = link_control((struct usb_setup){data[0], data[1], usb_get16(data + 2),
                                                    usb_get16(data + 4), usb_get16(data + 6)},
                                 NULL);
    return begin(usbfs, draft, 0);
}

static int32_t control_and_wait(struct usbfs *usbfs, file *owner, memory *argument)
{
    const struct usbdevfs_ctrltransfer *asked = (const void *)argument->data;
    uint8_t *data =
        bytes_at(argument, offsetof(struct usbdevfs_ctrltransfer, data), asked->wLength);
    const struct usb_setup setup = {asked->bRequestType, asked->bRequest, asked->wValue,
                                    asked->wIndex, asked->wLength};
    return setup.length > 0 && !data ? -EFAULT
                                     : begin(usbfs,
                                             (struct transfer){.owner = owner,
                                                               .ioctl = USBDEVFS_CONTROL,
                                                               .request = link_control(setup, NULL),
                                                               .data = data},
                                             asked->timeout);
}

static int32_t bulk_and_wait(struct usbfs *usbfs, file *owner, memory *argument)
{
    const struct usbdevfs_bulktransfer *asked = (const void *)argument->data;
    uint8_t *data = bytes_at(argument, offsetof(struct usbdevfs_bulktransfer, data), asked->len);
    return move_data(usbfs, (struct transfer){.owner = owner, .ioctl = USBDEVFS_BULK, .data = data},
                     asked->ep, asked->len, asked->timeout);
}

static int32_t discard(struct usbfs *usbfs, file *owner)
{
    unsigned long address = 0;
    memcpy(&address, umockdev.umockdev_ioctl_client_get_arg(owner)->data, sizeof address);
    for (struct transfer *transfer = usbfs->transfers; transfer; transfer = transfer->next) {
        if (transfer->owner == owner && transfer->urb && transfer->urb->client_addr == address &&
            !transfer->is_done) {
            unlink_transfer(usbfs, transfer);
            return 0;
        }
    }
    return -EINVAL;
}

static struct transfer *first_done(const struct usbfs *usbfs, const file *owner)
{
    struct transfer *transfer = usbfs->transfers;
    while (transfer && !(transfer->is_done && (!owner || transfer->owner == owner)))
        transfer = transfer->next;
    return transfer;
}

static int32_t reap(struct usbfs *usbfs, file *owner)
{
    struct transfer *transfer = first_done(usbfs, owner);
    if (!transfer)
        return usbfs->is_unplugged ? -ENODEV : -EAGAIN;
    memory *pointer = argument_of(owner, sizeof(void *));
    if (!pointer)
        return -EFAULT;
    struct usbdevfs_urb *urb = (void *)transfer->urb->data;
    urb->status = transfer->result.status == URB_UNLINKED ? -ENOENT : transfer->result.status;
    urb->actual_length = (int)transfer->result.actual;
    umockdev.umockdev_ioctl_data_set_ptr(pointer, 0, transfer->urb);
    drop(usbfs, transfer);
    return 0;
}

static int32_t select_setting(struct usbfs *usbfs, file *owner, uint32_t interface,
                              uint32_t alternate)
{
    const int32_t result = claim(usbfs, owner, interface);
    if (result < 0 || count_settings(usbfs, interface, false, alternate) == 0)
        return result < 0 ? result : -EINVAL;
    unlink_interface(usbfs, interface);
    return ask(usbfs, owner, USBDEVFS_SETINTERFACE, set_interface(interface, alternate));
}

static struct usb_setup set_configuration(uint32_t value)
{
    return (struct usb_setup){0, USB_REQ_SET_CONFIGURATION, (uint16_t)value, 0, 0};
}

static int32_t configure(struct usbfs *usbfs, file *owner, uint32_t value)
{
    for (size_t i = 0; i < INTERFACES; i++) {
        if (usbfs->claims[i])
            return -EBUSY;
    }
    value = value == UINT32_MAX ? 0 : value;
    return value && value != usbfs->descriptors->configuration[5]
               ? -EINVAL
               : ask(usbfs, owner, USBDEVFS_SETCONFIGURATION, set_configuration(value));
}

static int32_t take_with_argument(struct usbfs *usbfs, file *owner, unsigned long ioctl,
                                  memory *argument)
{
    uint32_t *words = (void *)argument->data;
    int32_t result = 0;
    switch (ioctl) {
    case USBDEVFS_SUBMITURB:
        return submit(usbfs, owner, argument);
    case USBDEVFS_CONTROL:
        return control_and_wait(usbfs, owner, argument);
    case USBDEVFS_BULK:
        return bulk_and_wait(usbfs, owner, argument);
    case USBDEVFS_GET_CAPABILITIES:
        words[0] = USBDEVFS_CAP_ZERO_PACKET | USBDEVFS_CAP_NO_PACKET_SIZE_LIM |
                   USBDEVFS_CAP_BULK_SCATTER_GATHER | USBDEVFS_CAP_REAP_AFTER_DISCONNECT;
        return 0;
    case USBDEVFS_CONNECTINFO:
        words[0] = TESTBED_DEVICE_NUMBER;
        words[1] = 0;
        return 0;
    case USBDEVFS_CLAIMINTERFACE:
    case USBDEVFS_DISCONNECT_CLAIM:
        return claim(usbfs, owner, words[0]);
    case USBDEVFS_RELEASEINTERFACE:
        return release(usbfs, owner, ioctl, words[0]);
    case USBDEVFS_SETINTERFACE:
        return select_setting(usbfs, owner, words[0], words[1]);
    case USBDEVFS_SETCONFIGURATION:
        return configure(usbfs, owner, words[0]);
    case USBDEVFS_CLEAR_HALT:
        result = claim_endpoint(usbfs, owner, words[0]);
        return result < 0 ? result
                          : ask(usbfs, owner, ioctl,
                                (struct usb_setup){USB_RECIP_ENDPOINT, USB_REQ_CLEAR_FEATURE,
                                                   USB_ENDPOINT_HALT, (uint16_t)words[0], 0});
    case USBDEVFS_GETDRIVER:
    case USBDEVFS_IOCTL:
        return -ENODATA; /* no kernel driver has it */
    default:
        return -ENOTTY;
    }
}

static int32_t take_ioctl(struct usbfs *usbfs, file *owner)
{
    const unsigned long ioctl = umockdev.umockdev_ioctl_client_get_request(owner) & UINT32_MAX;
    if (ioctl == USBDEVFS_REAPURB || ioctl == USBDEVFS_REAPURBNDELAY) {
        const int32_t result = reap(usbfs, owner);
        return result == -EAGAIN && ioctl == USBDEVFS_REAPURB
                   ? begin(usbfs, (struct transfer){.owner = owner, .ioctl = ioctl}, 0)
                   : result;
    }
    if (usbfs->is_unplugged)
        return -ENODEV;
    if (ioctl == USBDEVFS_DISCARDURB)
        return discard(usbfs, owner);
    if (ioctl == USBDEVFS_RESET)
        return ask(usbfs, owner, ioctl, PORT_RESET_SETUP);
    if (ioctl == USBDEVFS_GET_SPEED)
        return USB_SPEED_FULL;
    if (_IOC_TYPE(ioctl) != 'U' || _IOC_SIZE(ioctl) == 0)
        return -ENOTTY;
    memory *argument = argument_of(owner, _IOC_SIZE(ioctl));
    return argument ? take_with_argument(usbfs, owner, ioctl, argument) : -EFAULT;
}

/* Follows a request that the kernel makes on a program's behalf. Returns the ioctl's result. */
static int32_t conclude(struct usbfs *usbfs, const struct transfer *transfer)
{
    const struct usb_setup *setup = &transfer->request.setup;
    const int32_t status =
        transfer->result.status == URB_UNLINKED ? -ETIMEDOUT : transfer->result.status;
    /* An interface with one setting may refuse to have it set. */
    const bool is_excused = status == URB_STALLED && transfer->ioctl == USBDEVFS_SETINTERFACE &&
                            count_settings(usbfs, setup->index, true, 0) == 1;
    if (status < 0 && !is_excused)
        return status;
    if (transfer->ioctl == USBDEVFS_RESET && usbfs->configuration)
        return ask(usbfs, transfer->owner, USBDEVFS_SETCONFIGURATION,
                   set_configuration(usbfs->configuration));
    if (transfer->ioctl == USBDEVFS_SETINTERFACE)
        usbfs->alternates[setup->index] = (uint8_t)setup->value;
    if (transfer->ioctl == USBDEVFS_SETCONFIGURATION) {
        usbfs->configuration = setup->value;
        memset(usbfs->alternates, 0, sizeof usbfs->alternates);
        testbed_show_configuration(usbfs->testbed, setup->value);
    }
    return (int32_t)transfer->result.actual;
}

static void end_transfer(struct usbfs *usbfs, struct transfer *transfer, struct link_result result)
{
    transfer->result = result;
    if (transfer->urb) {
        transfer->is_done = true;
        take_out(usbfs, transfer);
        append(usbfs, transfer);
        return;
    }
    if (transfer->ioctl)
        complete(transfer->owner, conclude(usbfs, transfer));
    drop(usbfs, transfer);
}

static struct transfer *ready_reaper(const struct usbfs *usbfs)
{
    struct transfer *transfer = usbfs->transfers;
    while (transfer &&
           !(is_reaper(transfer) && (usbfs->is_unplugged || first_done(usbfs, transfer->owner))))
        transfer = transfer->next;
    return transfer;
}

static void enter(struct usbfs *usbfs)
{
    pthread_mutex_lock(&usbfs->lock);
    for (uint32_t i = 0; i < INTERFACES; i++) {
        if (usbfs->claims[i] && !umockdev.umockdev_ioctl_client_get_connected(usbfs->claims[i]))
            release(usbfs, usbfs->claims[i], 0, i);
    }
}

static void leave(struct usbfs *usbfs)
{
    for (struct transfer *reaper = NULL; (reaper = ready_reaper(usbfs));) {
        file *owner = umockdev.g_object_ref(reaper->owner);
        drop(usbfs, reaper);
        complete(owner, reap(usbfs, owner));
        umockdev.g_object_unref(owner);
    }
    testbed_set_writable(usbfs->testbed, first_done(usbfs, NULL));
    pthread_mutex_unlock(&usbfs->lock);
}

void usbfs_tend(struct usbfs *usbfs)
{
    const double now_s = wall_clock_seconds();
    enter(usbfs);
    for (struct transfer *transfer = usbfs->transfers, *next = NULL; transfer; transfer = next) {
        const bool is_orphan =
            transfer->urb && !umockdev.umockdev_ioctl_client_get_connected(transfer->owner);
        next = transfer->next;
        if (is_orphan && transfer->is_done)
            drop(usbfs, transfer);
        else if (is_orphan || (transfer->deadline_s > 0 && now_s > transfer->deadline_s))
            unlink_transfer(usbfs, transfer);
    }
    leave(usbfs);
}

/* A `sequence` of 0 stands for any. */
static struct transfer *pending(const struct usbfs *usbfs, uint32_t sequence)
{
    struct transfer *transfer = usbfs->transfers;
    while (transfer && (transfer->is_done || is_reaper(transfer) ||
                        (sequence && transfer->request.sequence != sequence)))
        transfer = transfer->next;
    return transfer;
}

bool usbfs_take_reply(struct usbfs *usbfs)
{
    struct link_result result;
    bool ok = link_read_result(usbfs->socket, &result);
    enter(usbfs);
    struct transfer *transfer = ok && result.sequence ? pending(usbfs, result.sequence) : NULL;
    if (transfer && transfer->request.is_in)
        ok = result.actual <= transfer->request.length &&
             link_read(usbfs->socket, transfer->data, result.actual);
    if (transfer && ok)
        end_transfer(usbfs, transfer, result);
    usbfs->is_unplugged = !ok;
    while (!ok && (transfer = pending(usbfs, 0)))
        end_transfer(usbfs, transfer, (struct link_result){.status = -ENODEV});
    leave(usbfs);
    return ok;
}

static gboolean on_ioctl(UMockdevIoctlBase *base, file *owner, void *usbfs)
{
    (void)base;
    enter(usbfs);
    const int32_t result = take_ioctl(usbfs, owner);
    leave(usbfs);
    complete(owner, result);
    return TRUE;
}

/* The file holds the descriptors. */
static gboolean on_read(UMockdevIoctlBase *base, file *owner, void *context)
{
    const struct usb_descriptors *descriptors = ((const struct usbfs *)context)->descriptors;
    const memory *buffer = umockdev.umockdev_ioctl_client_get_arg(owner);
    size_t at = GPOINTER_TO_SIZE(umockdev.g_object_get_data((GObject *)owner, "position"));
    int32_t count = 0;
    (void)base;
    for (; count < buffer->data_len && descriptor_file_byte(descriptors, at) >= 0; at++)
        buffer->data[count++] = (uint8_t)descriptor_file_byte(descriptors, at);
    umockdev.g_object_set_data((GObject *)owner, "position", GSIZE_TO_POINTER(at));
    complete(owner, count);
    return TRUE;
}

struct usbfs *usbfs_create(struct testbed *testbed, int socket, const struct device *device,
                           struct error *error)
{
    static struct usbfs usbfs = {.lock = PTHREAD_MUTEX_INITIALIZER, .sequence = 1};
    usbfs.testbed = testbed;
    usbfs.socket = socket;
    usbfs.descriptors = &device->descriptors;
    usbfs.configuration = device->descriptors.configuration[5];
    return testbed_plug_in(testbed, device, on_ioctl, on_read, &usbfs, error) ? &usbfs : NULL;
}
