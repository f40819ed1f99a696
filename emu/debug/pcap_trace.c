/* --pcap: every USB packet from PID to CRC, as a hardware sniffer would capture it. */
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

static void on_usb_packet(void *context, uint64_t tick, const struct usb_packet *packet,
                          bool from_host, const struct line_signal *damaged)
{
    struct trace_file *file = context;
    (void)from_host;
    if (!trace_file_covers(file, tick))
        return;
    uint8_t bytes[LONGEST_PACKET] = {0};
    const uint32_t length = damaged ? sniff(damaged, bytes) : sie_serialize(packet, bytes);
    if (length == 0)
        return;
    const uint64_t ns = trace_nanoseconds(tick);
    const uint32_t header[] = {(uint32_t)(ns / NS_PER_SECOND), (uint32_t)(ns % NS_PER_SECOND),
                               length, length};
    write_words(file->output.stream, header, COUNT_OF(header));
    fwrite(bytes, 1, length, file->output.stream);
}

static bool start(void **self, struct session *session, struct error *error)
{
    if (!options_value(session->options, "pcap"))
        return true;
    struct trace_file *file = *self = calloc(1, sizeof *file);
    if (!file)
        return FAIL_MEMORY(error);
    if (!trace_file_open(file, session->options, "pcap", error))
        return false;
    static const uint32_t header[] = {
        PCAP_NANOSECOND_MAGIC, PCAP_VERSION_2_4, 0, 0, LONGEST_PACKET, LINKTYPE_USB_2_0,
    };
    write_words(file->output.stream, header, COUNT_OF(header));
    return chip_add_probe(&session->machine->chip,
                          (struct chip_probe){.context = file, .usb_packet = on_usb_packet}) ||
           FAIL(error, "too many probes");
}

static bool poll_trace(void *self, struct session *session, struct error *error)
{
    (void)session;
    return output_flush(&((struct trace_file *)self)->output, error);
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    struct trace_file *file = self;
    (void)summary;
    chip_remove_probe(&session->machine->chip, file);
    const bool ok = output_close(&file->output, error);
    free(file);
    return ok;
}

static const struct option_spec options[] = {
    {"pcap", "FILE", "record USB packets, for Wireshark"},
    {0},
};

const struct attachment pcap_attachment = {
    .options = options, .start = start, .poll = poll_trace, .finish = finish};
