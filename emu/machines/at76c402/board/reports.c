#include "machines/at76c402/board/reports.h"

#include "machines/at76c402/board/system.h"

static struct fact count(const char *group, const char *key, uint64_t value)
{
    return (struct fact){group, key, (double)value, true};
}

static struct fact powered(const char *key, uint64_t ticks)
{
    return (struct fact){"powered_s", key, ticks_to_seconds(ticks), false};
}

void at76_summarize(const struct machine *machine, struct fact facts[FACT_LIMIT])
{
    const struct at76 *at76 = at76_of(machine);
    const struct chip_state *chip = &at76->chip.state;
    const struct usb_stack *usb = &at76->world.usb;
    *facts++ = powered("cpu", chip->cpu.now - chip->cpu.unclocked_ticks - chip->cpu.idle_ticks);
    for (enum power_domain domain = 0; domain < POWER_DOMAIN_COUNT; domain++)
        *facts++ =
            powered(power_domain_name(domain), power_meter_ticks(&chip->power, domain, chip->now));
    *facts++ = count("usb", "packets", usb->host.wire.packets);
    *facts++ = count("usb", "damaged_packets", usb->host.wire.damaged_packets);
    *facts++ = count("usb", "bytes_in", usb->host.bytes_in);
    *facts++ = count("usb", "dropped_frames", usb->camera.stream.dropped);
    if (at76->settings->board.lcd.fitted)
        *facts = count(NULL, "lcd_segments", at76->world.board.lcd.shown);
}

void at76_list_frame_registers(const struct frame *frame, struct fact facts[FACT_LIMIT])
{
    const struct row_record *row = frame_records(frame);
    *facts++ = count(NULL, "START_COL", row->window.first_triplet);
    *facts++ = count(NULL, "END_COL", row->window.last_triplet);
    *facts++ = count(NULL, "SEL_START_ROW", row->window.first_row);
    *facts++ = count(NULL, "END_ROW", row->window.last_row);
    *facts++ = count(NULL, "RST_START_ROW", row->window.blade_row);
    *facts++ = count(NULL, "LINE_RD_MUL", row->line_multiplier);
    *facts++ = count(NULL, "IMAGE_CAPTURE_MODE", row->capture_mode);
    *facts++ = count(NULL, "ANA_CTL", row->analog_control);
    *facts++ = count(NULL, "LED_INT", row->led_intensity);
    *facts++ = count(NULL, "GAIN_MSTR", row->dacs.master);
    *facts++ = count(NULL, "GAINR", row->dacs.gain[0]);
    *facts++ = count(NULL, "GAING", row->dacs.gain[1]);
    *facts++ = count(NULL, "GAINB", row->dacs.gain[2]);
    *facts++ = count(NULL, "OFFR", row->dacs.offset[0]);
    *facts++ = count(NULL, "OFFG", row->dacs.offset[1]);
    *facts = count(NULL, "OFFB", row->dacs.offset[2]);
}

void at76_explain_no_frame(const struct machine *machine, char *text, size_t size)
{
    const struct at76 *at76 = at76_of(machine);
    const struct uvc_stream *stream = &at76->world.usb.camera.stream;
    const uint32_t tap = machine_resolve_tap(machine, machine->tap);
    const bool has_scanned = at76->world.taps.frames[TAP_FIFO] > 0;
    const char *hint = "";
    if (machine->usb_client)
        hint = "; is a USB/IP client attached and streaming?";
    else if (at76->settings->host.plug != HOST_AUTO && !has_scanned)
        hint = "; does it wait for the host that was left out?";

    if (tap == TAP_USB && stream->dropped > 0)
        snprintf(text, size, "; the host dropped the last because %s%s",
                 uvc_fault_text(stream->last_fault), hint);
    else if (!has_scanned)
        snprintf(text, size, "; firmware never scanned a whole window%s", hint);
    else if (tap == TAP_USB || tap == TAP_PARALLEL)
        snprintf(text, size, " at the %s tap; --tap fifo shows what the sensor scanned%s",
                 machine->type->taps[tap], hint);
    else
        snprintf(text, size, "%s", hint);
}
