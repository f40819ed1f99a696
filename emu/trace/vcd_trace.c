/* --vcd: the chip's pins and inner levels, as a logic analyser would record them. */
#include "base/text.h"
#include "session/attachments.h"
#include "trace/trace_file.h"
#include "trace/vcd_writer.h"

#include <stdlib.h>
#include <string.h>

#define WHOLE UINT32_MAX

/* The lines that are drawn from bytes and packets, not from one of the chip's signals. */
enum { SPI_SCK, SPI_MOSI, SPI_MISO, USB_DP, USB_DM, FIRST_PLAIN_CHANNEL };

static const struct vcd_channel {
    const char *name;
    const char *group;
    enum chip_signal signal;
    uint32_t mask; /* one bit of the signal, or WHOLE for a number */
} channels[] = {
    [SPI_SCK] = {"spi_sck", "spi", SIGNAL_COUNT, 1},
    [SPI_MOSI] = {"spi_mosi", "spi", SIGNAL_COUNT, 1},
    [SPI_MISO] = {"spi_miso", "spi", SIGNAL_COUNT, 1},
    [USB_DP] = {"usb_dp", "usb", SIGNAL_COUNT, 1},
    [USB_DM] = {"usb_dm", "usb", SIGNAL_COUNT, 1},
    {"usb_suspended", "usb", SIGNAL_USB_SUSPENDED, 1},
    {"spi_cs", "spi", SIGNAL_SPI_CS, 1},
    {"spi_ready", "spi", SIGNAL_SPI_READY, 1},
    {"uart_tx", "uart", SIGNAL_UART_TX, 1},
    {"uart_rx", "uart", SIGNAL_UART_RX, 1},
    {"gpio0", "gpio", SIGNAL_GPIO, 0x01},
    {"gpio1", "gpio", SIGNAL_GPIO, 0x02},
    {"gpio2", "gpio", SIGNAL_GPIO, 0x04},
    {"gpio3", "gpio", SIGNAL_GPIO, 0x08},
    {"gpio4", "gpio", SIGNAL_GPIO, 0x10},
    {"gpio5", "gpio", SIGNAL_GPIO, 0x20},
    {"gpio6", "gpio", SIGNAL_GPIO, 0x40},
    {"gpio7", "gpio", SIGNAL_GPIO, 0x80},
    {"int", "pins", SIGNAL_INT_PIN, 1},
    {"reset", "pins", SIGNAL_RESET_PIN, 1},
    {"ee_prgm", "pins", SIGNAL_EE_PRGM, 1},
    {"led", "pins", SIGNAL_LED, WHOLE},
    {"indicator", "pins", SIGNAL_INDICATOR, 1},
    {"row_blanking", "sensor", SIGNAL_ROW_PHASE, ROW_BLANKING},
    {"row_converting", "sensor", SIGNAL_ROW_PHASE, ROW_CONVERTING},
    {"reset_row", "sensor", SIGNAL_RESET_ROW, WHOLE},
    {"select_row", "sensor", SIGNAL_SELECT_ROW, WHOLE},
    {"fifo_level", "sensor", SIGNAL_FIFO_LEVEL, WHOLE},
    {"irq_usb", "cpu", SIGNAL_INTERRUPTS, 1U << VECTOR_USB},
    {"irq_suspend_resume", "cpu", SIGNAL_INTERRUPTS, 1U << VECTOR_SUSPEND_RESUME},
    {"irq_parallel", "cpu", SIGNAL_INTERRUPTS, 1U << VECTOR_PARALLEL},
    {"irq_external", "cpu", SIGNAL_INTERRUPTS, 1U << VECTOR_EXTERNAL},
    {"in_reset", "cpu", SIGNAL_IN_RESET, 1},
    {"oscillator", "cpu", SIGNAL_OSCILLATOR, 1},
};
_Static_assert(COUNT_OF(channels) <= VCD_VARIABLE_LIMIT, "each is also a bit of a uint64_t");

struct vcd_trace {
    const struct chip *chip;
    struct trace_file file;
    struct vcd_writer writer;
};

static void draw_usb(struct vcd_trace *trace, uint64_t tick, enum line_state state)
{
    vcd_change(&trace->writer, trace_nanoseconds(tick), USB_DP, state == LINE_J);
    vcd_change(&trace->writer, trace_nanoseconds(tick), USB_DM, state == LINE_K);
}

static enum line_state usb_between_packets(const struct chip *chip)
{
    const uint32_t line = chip_signal(chip, SIGNAL_USB_LINE);
    if (line == USB_LINE_RESET)
        return LINE_SE0;
    return line == USB_LINE_RESUME || chip_signal(chip, SIGNAL_USB_WAKE_UP) ? LINE_K : LINE_J;
}

static void on_signal(void *context, uint64_t tick, enum chip_signal signal, uint32_t value)
{
    struct vcd_trace *trace = context;
    vcd_advance(&trace->writer, trace_nanoseconds(tick));
    if (signal == SIGNAL_USB_LINE || signal == SIGNAL_USB_WAKE_UP)
        draw_usb(trace, tick, usb_between_packets(trace->chip));
    for (uint32_t i = FIRST_PLAIN_CHANNEL; i < COUNT_OF(channels); i++) {
        if (channels[i].signal == signal)
            vcd_change(&trace->writer, trace_nanoseconds(tick), i,
                       channels[i].mask == WHOLE ? value : (value & channels[i].mask) != 0);
    }
}

/* Mode 0, highest bit first. */
static void on_spi_byte(void *context, uint64_t tick, uint64_t bit_ticks, uint8_t to_memory,
                        uint8_t from_memory)
{
    struct vcd_writer *writer = &((struct vcd_trace *)context)->writer;
    vcd_advance(writer, trace_nanoseconds(tick));
    for (uint32_t bit = 8; bit-- > 0; tick += bit_ticks) {
        const uint64_t start_ns = trace_nanoseconds(tick);
        const uint64_t end_ns = trace_nanoseconds(tick + bit_ticks);
        vcd_change(writer, start_ns, SPI_MOSI, (to_memory >> bit) & 1);
        vcd_change(writer, start_ns, SPI_MISO, (from_memory >> bit) & 1);
        vcd_change(writer, (start_ns + end_ns) / 2, SPI_SCK, 1);
        vcd_change(writer, end_ns, SPI_SCK, 0);
    }
}

static void on_usb_packet(void *context, uint64_t tick, const struct usb_packet *packet,
                          bool from_host, const struct line_signal *damaged)
{
    struct vcd_trace *trace = context;
    (void)from_host;
    if (tick >= trace->file.to_tick ||
        tick + SIE_MAX_BIT_TIMES * USB_TICKS_PER_BIT < trace->file.from_tick)
        return;
    vcd_advance(&trace->writer, trace_nanoseconds(chip_now(trace->chip)));
    struct line_signal intact;
    if (!damaged)
        sie_encode(packet, &intact);
    const struct line_signal *signal = damaged ? damaged : &intact;
    for (uint32_t i = 0; i < signal->count; i++)
        draw_usb(trace, tick + i * USB_TICKS_PER_BIT, signal->states[i]);
}

static bool choose_by_name(const char *name, uint64_t *chosen, struct error *error)
{
    struct nearest_name nearest = {.wanted = name};
    uint64_t matches = 0;
    for (uint32_t i = 0; i < COUNT_OF(channels); i++) {
        if (strcmp(name, channels[i].name) == 0 || strcmp(name, channels[i].group) == 0)
            matches |= UINT64_C(1) << i;
        nearest_name_consider(&nearest, channels[i].group);
        nearest_name_consider(&nearest, channels[i].name);
    }
    *chosen |= matches;
    return matches ||
           FAIL(error, "--vcd-signals: no signal or group is called '%s'; the nearest is %s", name,
                nearest.best);
}

static bool choose_channels(const char *list, uint64_t *chosen, struct error *error)
{
    *chosen = list ? 0 : UINT64_MAX;
    char *copy = list ? strdup(list) : NULL;
    bool ok = !list || copy || FAIL_MEMORY(error);
    for (char *rest = copy; ok && rest;)
        ok = choose_by_name(text_trim(strsep(&rest, ",")), chosen, error);
    free(copy);
    return ok;
}

static struct chip_probe declare_channels(struct vcd_trace *trace, uint64_t chosen)
{
    struct chip_probe probe = {.context = trace, .signal = on_signal};
    for (uint32_t i = 0; i < COUNT_OF(channels); i++) {
        if (!((chosen >> i) & 1))
            continue;
        vcd_declare(&trace->writer, i, channels[i].name, channels[i].mask == WHOLE);
        if (i >= FIRST_PLAIN_CHANNEL) {
            probe.signals |= SIGNAL_BIT(channels[i].signal);
        } else if (i >= USB_DP) {
            probe.signals |= SIGNAL_BIT(SIGNAL_USB_LINE) | SIGNAL_BIT(SIGNAL_USB_WAKE_UP);
            probe.usb_packet = on_usb_packet;
        } else {
            probe.spi_byte = on_spi_byte;
        }
    }
    return probe;
}

static bool start(void **self, struct session *session, struct error *error)
{
    const char *list = options_value(session->options, "vcd-signals");
    if (!options_value(session->options, "vcd"))
        return !list || FAIL(error, "--vcd-signals needs --vcd");
    struct vcd_trace *trace = *self = calloc(1, sizeof *trace);
    if (!trace)
        return FAIL_MEMORY(error);
    uint64_t chosen = 0;
    if (!choose_channels(list, &chosen, error) ||
        !trace_file_open(&trace->file, session->options, "vcd", error))
        return false;

    struct chip *chip = &session->machine->chip;
    const uint64_t to_tick = trace->file.to_tick;
    trace->chip = chip;
    vcd_open(&trace->writer, trace->file.output.stream, trace_nanoseconds(trace->file.from_tick),
             to_tick == TICKS_NEVER ? UINT64_MAX : trace_nanoseconds(to_tick));
    const struct chip_probe probe = declare_channels(trace, chosen);
    for (enum chip_signal signal = 0; signal < SIGNAL_COUNT; signal++)
        on_signal(trace, chip_now(chip), signal, chip_signal(chip, signal));
    return chip_add_probe(chip, probe) || FAIL(error, "too many probes");
}

static bool poll_trace(void *self, struct session *session, struct error *error)
{
    struct vcd_trace *trace = self;
    vcd_advance(&trace->writer, trace_nanoseconds(machine_now(session->machine)));
    return output_flush(&trace->file.output, error);
}

static bool finish(void *self, struct session *session, json_t *summary, struct error *error)
{
    struct vcd_trace *trace = self;
    (void)summary;
    chip_remove_probe(&session->machine->chip, trace);
    if (trace->writer.stream)
        vcd_end(&trace->writer, trace_nanoseconds(machine_now(session->machine)));
    const bool ok = output_close(&trace->file.output, error);
    free(trace);
    return ok;
}

static const struct option_spec options[] = {
    {"vcd", "FILE", "record pins and inner signals, for GTKWave or sigrok"},
    {"vcd-signals", "A,B,...", "signals, or groups: spi, uart, usb, gpio, pins, sensor, cpu"},
    {0},
};

const struct attachment vcd_attachment = {
    .options = options, .start = start, .poll = poll_trace, .finish = finish};
