/* --pcap: USB traffic, as transfers like those of Linux's usbmon, or as the packets that a hardware
 * sniffer would capture. */
#include "session/attachments.h"
#include "trace/trace_file.h"
#include "trace/usb_sniffer.h"
#include "usb/sie.h"

#define PCAP_NANOSECOND_MAGIC 0xA1B23C4D
#define PCAP_VERSION_2_4 0x00040002
#define LINKTYPE_USB_LINUX 189
#define LINKTYPE_USB_2_0 288
#define NS_PER_SECOND 1000000000
#define SYNC_BITS 8
#define ONES_BEFORE_STUFFING 6
#define LONGEST_PACKET (SIE_MAX_BIT_TIMES / 8)
#define USBMON_HEADER_BYTES 48
#define USBMON_BUS 1

enum { USBMON_INTERRUPT = 1, USBMON_CONTROL, USBMON_BULK };

struct capture {
    struct trace_file file;
    struct usb_sniffer sniffer;
    uint64_t tick; /* of the latest packet */
};

static void write_words(FILE *stream, const uint32_t *words, size_t count)
{
    for (size_t i = 0; i < 4 * count; i++)
        fputc((uint8_t)(words[i / 4] >> (i % 4 * 8)), stream);
}

/* Undoes the line coding and checks nothing, so that Wireshark gets to see the damage. */
static uint32_t line_to_bytes(const struct line_signal *signal, uint8_t bytes[LONGEST_PACKET])
{
    uint32_t bits = 0;
    uint32_t ones = 1; /* the sync pattern ends in one */
    for (uint32_t i = SYNC_BITS; i < signal->count && signal->states[i] != LINE_SE0; i++) {
        const bool is_one = signal->states[i] == signal->states[i - 1];
        if (ones != ONES_BEFORE_STUFFING) {
            bytes[bits / 8] |= (uint8_t)(is_one << bits % 8);
            bits++;
        }
        ones = is_one ? ones + 1 : 0;
    }
    return bits / 8;
}

static void begin_record(const struct capture *capture, uint32_t length)
{
    const uint64_t ns = machine_nanoseconds(capture->file.machine, capture->tick);
    const uint32_t header[] = {(uint32_t)(ns / NS_PER_SECOND), (uint32_t)(ns % NS_PER_SECOND),
                               length, length};
    write_words(capture->file.output.stream, header, COUNT_OF(header));
}

static void write_packet(void *context, uint64_t tick, const struct usb_packet *packet,
                         bool from_host, const struct line_signal *damaged)
{
    struct capture *capture = context;
    (void)from_host;
    if (!trace_file_covers(&capture->file, tick))
        return;
    uint8_t bytes[LONGEST_PACKET] = {0};
    const uint32_t length = damaged ? line_to_bytes(damaged, bytes) : sie_serialize(packet, bytes);
    if (length == 0)
        return;
    capture->tick = tick;
    begin_record(capture, length);
    fwrite(bytes, 1, length, capture->file.output.stream);
}

static uint32_t pack(uint32_t first, uint32_t second, uint32_t third, uint32_t fourth)
{
    return first | second << 8 | third << 16 | fourth << 24;
}

static uint32_t usbmon_type(const struct usb_port *port, uint8_t endpoint)
{
    if (endpoint == 0)
        return USBMON_CONTROL;
    return port->is_interrupt[endpoint] ? USBMON_INTERRUPT : USBMON_BULK;
}

static void write_transfer(void *context, const struct sniffed_transfer *transfer,
                           enum sniffed_stage stage)
{
    /* Linux's EINPROGRESS, EPIPE and ENOENT, whatever this system's are. */
    static const int32_t statuses[] = {[SNIFFED_BEGIN] = -115,
                                       [SNIFFED_DONE] = 0,
                                       [SNIFFED_STALL] = -32,
                                       [SNIFFED_ABANDONED] = -2};
    const struct capture *capture = context;
    if (!trace_file_covers(&capture->file, capture->tick))
        return;
    const bool begins = stage == SNIFFED_BEGIN;
    const bool has_setup = begins && transfer->endpoint == 0;
    const bool has_data = begins != transfer->is_in;
    const uint32_t data_bytes = has_data ? transfer->length : 0;
    const uint32_t no_data_flag = transfer->is_in ? '<' : '>';
    const uint64_t us = machine_nanoseconds(capture->file.machine, capture->tick) / 1000;
    const uint32_t header[] = {
        (uint32_t)transfer->number,
        (uint32_t)(transfer->number >> 32),
        pack(begins ? 'S' : 'C', usbmon_type(&capture->sniffer.port, transfer->endpoint),
             transfer->endpoint | (transfer->is_in ? (uint32_t)USB_DIR_IN : 0), transfer->address),
        pack(USBMON_BUS, 0, has_setup ? 0 : '-', has_data ? 0 : no_data_flag),
        (uint32_t)(us / 1000000),
        0,
        (uint32_t)(us % 1000000),
        (uint32_t)statuses[stage],
        begins && transfer->is_in ? transfer->requested : transfer->length,
        data_bytes,
    };
    static const uint8_t no_setup[sizeof(struct usb_ctrlrequest)];
    FILE *stream = capture->file.output.stream;
    begin_record(capture, USBMON_HEADER_BYTES + data_bytes);
    write_words(stream, header, COUNT_OF(header));
    fwrite(has_setup ? transfer->setup : no_setup, 1, sizeof(struct usb_ctrlrequest), stream);
    fwrite(transfer->data, 1, data_bytes, stream);
}

static void sniff_packet(void *context, uint64_t tick, const struct usb_packet *packet,
                         bool from_host, const struct line_signal *damaged)
{
    struct capture *capture = context;
    (void)from_host;
    capture->tick = tick;
    capture->sniffer.port = capture->file.machine->type->parts.usb->port(capture->file.machine);
    usb_sniffer_take(&capture->sniffer, damaged ? NULL : packet);
}

static bool start(void *self, struct session *session, struct error *error)
{
    const bool as_packets = options_value(session->options, "pcap-packets");
    struct capture *capture = self;
    if (!trace_file_open(&capture->file, session, "pcap", error))
        return false;

    capture->sniffer.context = capture;
    capture->sniffer.report = write_transfer;
    const uint32_t link_type = as_packets ? LINKTYPE_USB_2_0 : LINKTYPE_USB_LINUX;
    const uint32_t header[] = {
        PCAP_NANOSECOND_MAGIC,
        PCAP_VERSION_2_4,
        0,
        0,
        USBMON_HEADER_BYTES + SNIFFED_BYTES,
        link_type,
    };
    write_words(capture->file.output.stream, header, COUNT_OF(header));
    const struct probe probe = {.context = capture,
                                .usb_packet = as_packets ? write_packet : sniff_packet};
    probes_add(&session->machine->probes, probe);
    return true;
}

static bool poll_trace(void *self, struct session *session, struct error *error)
{
    (void)session;
    return output_flush(&((struct capture *)self)->file.output, error);
}

static bool finish(void *self, struct session *session, struct error *error)
{
    struct capture *capture = self;
    (void)session;
    return output_close(&capture->file.output, error);
}

static const struct option_spec options[] = {
    {"pcap", "FILE", .help = "record USB transfers, for Wireshark", .role = FILE_WRITTEN,
     .part = MACHINE_USB},
    {"pcap-packets", NULL, .help = "record every packet on the wire instead", .needs = "pcap"},
    {0},
};

const struct attachment pcap_attachment = {.options = options,
                                           .size = sizeof(struct capture),
                                           .start = start,
                                           .poll = poll_trace,
                                           .finish = finish};
