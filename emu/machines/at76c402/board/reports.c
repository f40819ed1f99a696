#include "machines/at76c402/board/reports.h"

#include "machines/at76c402/board/system.h"

static struct fact count(const char *group, const char *key, uint64_t value)
{
    return (struct fact){group, key, (double)value, true, NULL};
}

static struct fact powered(const char *key, uint64_t ticks)
{
    return (struct fact){"powered_s", key, ticks_to_seconds(ticks), false, NULL};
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
    *facts++ = (struct fact){"usb", "state", .text = usb_stack_state(usb)};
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

/* What the firmware itself waits for is said apart from this, and goes first. */
static const char *obstacle_to_scan(struct at76 *at76)
{
    const struct usb_stack *usb = &at76->world.usb;
    const bool uses_usb = chip_last_writer(&at76->chip, REG_UIAR) ||
                          chip_last_writer(&at76->chip, REG_FADDR) ||
                          chip_last_writer(&at76->chip, REG_ENDPPGPG);
    if (uses_usb && !usb->plugged)
        return "no host has plugged in, since endpoint 0 is off; call usb_start(), or set "
               "ECR_ENABLE in ECR0";
    if (usb->plugged && !usb->host.configuration)
        return "the host has not configured the device";
    return chip_whereabouts(&at76->chip).why[0] ? NULL : chip_scan_obstacle(&at76->chip);
}

void at76_explain_no_frame(const struct machine *machine, char *text, size_t size)
{
    const struct at76 *at76 = at76_of(machine);
    const struct uvc_stream *stream = &at76->world.usb.camera.stream;
    const uint32_t tap = machine_resolve_tap(machine, machine->tap);
    const bool has_scanned = at76->world.taps.frames[TAP_FIFO] > 0;
    const char *hint = "";
    const struct chip_state *chip = &at76->chip.state;

    if (machine->usb_client)
        hint = "; is a USB/IP client attached and streaming?";
    else if (at76->settings->host.plug != HOST_AUTO && !has_scanned)
        hint = "; does it wait for the host that was left out?";

    const char *obstacle = *hint ? NULL : obstacle_to_scan(at76_of(machine));
    if (tap == TAP_USB && stream->dropped > 0)
        snprintf(text, size, "; the host dropped the last because %s%s",
                 uvc_fault_text(stream->last_fault), hint);
    else if (tap == TAP_USB && stream->fault)
        snprintf(text, size, "; the frame that the host is receiving never ends, and %s%s",
                 uvc_fault_text(stream->fault), hint);
    else if (chip->abandoned_scans > 2)
        snprintf(text, size,
                 "; scan after scan is started anew or aborted before it has read row %u, and a "
                 "frame needs every row up to %u%s",
                 chip->abandoned_row, chip->timing.window.last_row, hint);
    else if (!has_scanned)
        snprintf(text, size, "; firmware never scanned a whole window%s%s%s", hint,
                 obstacle ? "; " : "", obstacle ? obstacle : "");
    else if (tap == TAP_USB || tap == TAP_PARALLEL)
        snprintf(text, size, " at the %s tap; --tap fifo shows what the sensor scanned%s",
                 machine->type->taps[tap], hint);
    else
        snprintf(text, size, "%s", hint);
}
