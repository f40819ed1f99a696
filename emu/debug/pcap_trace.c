/* --pcap: USB packets from PID to CRC, as a hardware sniffer would capture them.
 *
 * Transactions that end in NAK are left out unless asked for. They are most of the traffic, and
 * Wireshark 4.0 puts a control write together wrongly if its data was refused twice.
 */
#include "debug/trace_file.h"
#include "session/attachments.h"

#include <stdlib.h>

#define PCAP_NANOSECOND_MAGIC 0xA1B23C4D
#define PCAP_VERSION_2_4 0x00040002
#define LINKTYPE_USB_2_0 288
#define NS_PER_SECOND 1000000000
#define SYNC_BITS 8
#define ONES_BEFORE_STUFFING 6
#define LONGEST_PACKET (SIE_MAX_BIT_TIMES / 8)

struct record {
    uint64_t tick;
    uint32_t length;
    uint8_t bytes[LONGEST_PACKET];
};

struct capture {
    struct trace_file file;
    bool keeps_naks;
    struct record pending[3]; /* a transaction whose outcome is not known yet */
    uint32_t pending_count;
};

static void write_words(FILE *stream, const uint32_t *words, size_t count)
{
    for (size_t i = 0; i < 4 * count; i++)
        fputc((uint8_t)(words[i / 4] >> (i % 4 * 8)), stream);
}

/* Undoes the line coding and checks nothing, so that Wireshark gets to see the damage. */
static uint32_t sniff(const struct line_signal *signal, uint8_t bytes[LONGEST_PACKET])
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

static void write_pending(struct capture *capture)
{
    FILE *stream = capture->file.output.stream;
    for (uint32_t i = 0; i < capture->pending_count; i++) {
        const struct record *record = &capture->pending[i];
        const uint64_t ns = trace_nanoseconds(record->tick);
        const uint32_t header[] = {(uint32_t)(ns / NS_PER_SECOND), (uint32_t)(ns % NS_PER_SECOND),
                                   record->length, record->length};
        if (record->length > 0 && trace_file_covers(&capture->file, record->tick)) {
            write_words(stream, header, COUNT_OF(header));
            fwrite(record->bytes, 1, record->length, stream);
        }
    }
    capture->pending_count = 0;
}

static void on_usb_packet(void *context, uint64_t tick, const struct usb_packet *packet,
                          bool from_host, const struct line_signal *damaged)
{
    struct capture *capture = context;
    if (packet->pid == PID_NAK && !damaged && !capture->keeps_naks) {
        capture->pending_count = 0;
        return;
    }
    if (usb_pid_is_token(packet->pid))
        write_pending(capture);
    struct record *record = &capture->pending[capture->pending_count++];
    *record = (struct record){.tick = tick};
    record->length = damaged ? sniff(damaged, record->bytes) : sie_serialize(packet, record->bytes);
    if (!from_host || capture->pending_count == COUNT_OF(capture->pending))
        write_pending(capture);
}

static bool start(void **self, struct session *session, struct error *error)
{
    const bool keeps_naks = options_value(session->options, "pcap-naks");
    if (!options_value(session->options, "pcap"))
        return !keeps_naks || FAIL(error, "--pcap-naks needs --pcap");
    struct capture *capture = *self = calloc(1, sizeof *capture);
    if (!capture)
        return FAIL_MEMORY(error);
    capture->keeps_naks = keeps_naks;
    if (!trace_file_open(&capture->file, session->options, "pcap", error))
        return false;
    static const uint32_t header[] = {
        PCAP_NANOSECOND_MAGIC, PCAP_VERSION_2_4, 0, 0, LONGEST_PACKET, LINKTYPE_USB_2_0,
    };
    write_words(capture->file.output.stream, header, COUNT_OF(header));
    return chip_add_probe(&session->machine->chip,
                          (struct chip_probe){.context = capture, .usb_packet = on_usb_packet}) ||
           FAIL(error, "too many probes");
}

static bool poll_trace(void *self, struct session *session, struct error *error)
{
    (void)session;
    return output_flush(&((struct capture *)self)->file.output, error);
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    struct capture *capture = self;
    (void)summary;
    chip_remove_probe(&session->machine->chip, capture);
    write_pending(capture);
    const bool ok = output_close(&capture->file.output, error);
    free(capture);
    return ok;
}

static const struct option_spec options[] = {
    {"pcap", "FILE", "record USB packets, for Wireshark"},
    {"pcap-naks", NULL, "also record the transactions that end in NAK"},
    {0},
};

const struct attachment pcap_attachment = {
    .options = options, .start = start, .poll = poll_trace, .finish = finish};
