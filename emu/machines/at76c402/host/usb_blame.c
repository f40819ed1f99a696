#include "machines/at76c402/host/usb_blame.h"

#include "at76c402/diagnostic_kinds.h"
#include "avr/checks.h"
#include "usb/descriptor_check.h"

#include <string.h>

/* `culprit` is the register whose last write is to blame, or 0 for where the firmware is now. */
struct cause {
    uint16_t culprit;
    const char *text;
};

static struct cause cause_of_silence(const struct usb_host *host, const struct chip *chip)
{
    const struct usb_device *usb = &chip->state.usb;
    const uint8_t address = usb->faddr & FADDR_ADDRESS;
    const bool is_addressed = usb->glb_state & GLB_STATE_ADDRESSED;
    if (!endpoint_is_enabled(&usb->endpoints[0]))
        return (struct cause){REG_ECR0, "Endpoint 0 is off; a bus reset restarts the firmware, "
                                        "which then has 10 ms to set ECR_ENABLE again"};
    if (!(usb->faddr & FADDR_ENABLE))
        return (struct cause){chip_last_writer(chip, REG_FADDR) ? REG_FADDR : REG_ECR0,
                              address ? "The write of the address cleared FADDR_ENABLE; write "
                                        "FADDR = FADDR_ENABLE | address"
                                      : "FADDR_ENABLE is not set, and is needed at address 0 too; "
                                        "write FADDR = FADDR_ENABLE"};
    if ((is_addressed ? address : 0) == host->address)
        return (struct cause){0};
    if (host->pipes[0].setup.request == USB_REQ_SET_ADDRESS)
        return (struct cause){REG_FADDR,
                              "The address was taken before the status stage; wait for "
                              "CSR_TX_COMPLETE before writing FADDR and GLB_STATE_ADDRESSED"};
    if (address == host->address)
        return (struct cause){
            chip_last_writer(chip, REG_GLB_STATE) ? REG_GLB_STATE : REG_FADDR,
            "FADDR has the address, but GLB_STATE_ADDRESSED is clear; set it, and keep it set"};
    return (struct cause){REG_FADDR,
                          "FADDR does not have the address of SET_ADDRESS; write it, and set "
                          "GLB_STATE_ADDRESSED, within 2 ms of the status stage's CSR_TX_COMPLETE"};
}

static struct cause cause_of_waiting_setup(const struct chip *chip)
{
    const struct usb_device *usb = &chip->state.usb;
    const bool has_handler = find_handler(&chip->cpu, VECTOR_USB);
    const struct cpu_state *cpu = &chip->state.cpu;
    if (usb->endpoints[0].open.count < sizeof(struct usb_ctrlrequest))
        return (struct cause){chip_last_writer(chip, REG_CSR0) ? REG_CSR0 : 0,
                              "The SETUP was read, but CSR_RX_SETUP is still set, which blocks the "
                              "answer; write 0 to that bit first"};
    if (has_handler && (cpu->requests & cpu->evidence.unserved & 1U << VECTOR_USB))
        return (struct cause){
            REG_UIER, "Endpoint 0 requests its interrupt, but interrupts are off; call sei()"};
    if (has_handler && !(usb->uier & USB_INT_EP0))
        return (struct cause){
            0, "Nothing reads the SETUP; set USB_INT_EP0 in UIER, or poll with usb_service()"};
    return (struct cause){
        0, "Nothing reads the SETUP; call usb_service() often, or watch CSR0 for CSR_RX_SETUP"};
}

static struct cause cause_of_failure(const struct usb_host *host, const struct chip *chip)
{
    const struct usb_pipe *pipe = &host->pipes[0];
    const struct endpoint *endpoint = &chip->state.usb.endpoints[0];
    const struct cause silence = cause_of_silence(host, chip);
    if (silence.text && pipe->status == TRANSFER_NO_ANSWER)
        return silence;
    if (endpoint->csr & CSR_RX_SETUP)
        return cause_of_waiting_setup(chip);
    if (pipe->status == TRANSFER_OVERRUN)
        return (struct cause){REG_CSR0,
                              "Send no more than wLength bytes, and nothing in a status stage"};
    if (pipe->is_in != ((endpoint->csr & CSR_CONTROL_READ) != 0) &&
        (pipe->status != TRANSFER_STALLED || (endpoint->csr & CSR_DATA_END)))
        return (struct cause){REG_CSR0, "CSR_CONTROL_READ must be set while data goes to the host, "
                                        "and clear otherwise; every write of CSR0 changes it"};
    if (pipe->status == TRANSFER_STALLED)
        return (struct cause){
            REG_CSR0, "Firmware set CSR_FORCE_STALL, but the host needs an answer to this request"};
    if (pipe->status == TRANSFER_DONE)
        return (struct cause){REG_CSR0, "A packet of fewer than 8 bytes ends the answer; send all "
                                        "the bytes that bLength or wTotalLength promise"};
    if (pipe->stage == STAGE_STATUS)
        return (struct cause){
            REG_CSR0,
            "The status stage waits; set CSR_DATA_END once the request has been carried out"};
    if (!pipe->is_in)
        return (struct cause){REG_CSR0, "The host's data waits; clear CSR_RX_OUT after each "
                                        "packet, and set CSR_DATA_END only after the last"};
    if (endpoint->open.count > 0)
        return (struct cause){REG_CSR0,
                              "Bytes were written to FDR0, but not handed over; set CSR_TX_READY"};
    return (struct cause){REG_CSR0,
                          "The host waits for a packet; write up to 8 bytes to FDR0 after clearing "
                          "CSR_RX_SETUP, set CSR_TX_READY, and go on each time that clears"};
}

static bool is_hosts_fault(const struct usb_host *host, const struct usb_pipe *pipe)
{
    return pipe->errors > 0 && host->wire.damaged_packets > 0;
}

void usb_blame_request(const struct usb_host *host, const struct host_link *link, uint32_t id,
                       const char *request, const char *what)
{
    struct chip *chip = link->chip;
    const bool has_asked_for_host = chip_last_writer(chip, REG_ECR0) && !chip->state.reset_causes;
    if (!has_asked_for_host ||
        (is_hosts_fault(host, &host->pipes[0]) && !cause_of_silence(host, chip).text))
        return;
    const struct cause cause = cause_of_failure(host, chip);
    const uint16_t pc = cause.culprit ? chip_last_writer(chip, cause.culprit) : chip->state.cpu.pc;
    chip_explain(chip, id, pc, cause.culprit, "%s: %s. %s.", request, what, cause.text);
}

void usb_blame_endpoint(const struct usb_host *host, const struct host_link *link,
                        const struct usb_pipe *pipe)
{
    struct chip *chip = link->chip;
    const uint8_t number = pipe->endpoint;
    if (number >= USB_ENDPOINTS || pipe->status == TRANSFER_STALLED || is_hosts_fault(host, pipe))
        return;
    const uint16_t address =
        (uint16_t)((pipe->status == TRANSFER_OVERRUN ? REG_CSR0 : REG_ECR0) - number);
    const uint16_t writer = chip_last_writer(chip, address);
    const uint16_t pc = writer ? writer : chip_last_writer(chip, REG_CSR0);
    if (pipe->status == TRANSFER_OVERRUN)
        chip_explain(chip, DIAG_USB_TRANSFER, pc, address,
                     "A packet was longer than the %u bytes of the endpoint's wMaxPacketSize.",
                     pipe->max_packet);
    else
        chip_explain(chip, DIAG_USB_TRANSFER, pc, address,
                     "Endpoint %u does not answer the host; set ECR_ENABLE and ECR_IN in ECR%u "
                     "before SET_CONFIGURATION is completed.",
                     number, number);
}

void usb_blame_descriptor(const struct host_link *link, const uint8_t *bytes, size_t size,
                          const char *cause)
{
    const struct cpu_state *cpu = &link->chip->state.cpu;
    const uint8_t *in_ram = memmem(cpu->data + RAM_START, RAM_BYTES, bytes, size);
    const uint8_t *in_program = memmem(cpu->program, PROGRAM_BYTES, bytes, size);
    struct finding finding = {.id = DIAG_USB_DESCRIPTOR,
                              .pc = chip_last_writer(link->chip, REG_FDR0),
                              .address = REG_FDR0,
                              .cause = cause};
    if (in_ram || in_program) {
        finding.blamed_data = in_ram ? BLAME_RAM : BLAME_PROGRAM;
        finding.address = (uint16_t)(in_ram ? in_ram - cpu->data : in_program - cpu->program);
    }
    chip_report(link->chip, &finding);
}

void usb_check_descriptors(const struct host_link *link, const struct usb_descriptors *descriptors)
{
    uint8_t capacities[USB_PIPES] = {0};
    for (uint32_t i = 0; i < USB_ENDPOINTS; i++)
        capacities[i] = link->chip->state.usb.endpoints[i].capacity;
    struct error error;
    if (!device_descriptor_check(descriptors->device, &error))
        usb_blame_descriptor(link, descriptors->device, USB_DT_DEVICE_SIZE, error.message);
    else if (!configuration_check(descriptors, capacities, &error))
        usb_blame_descriptor(link, descriptors->configuration, USB_DT_CONFIG_SIZE, error.message);
}
