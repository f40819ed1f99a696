/* The end of a session: its summary, its last words and its exit status. */
#include "base/wall_clock.h"
#include "session/session.h"

#include <inttypes.h>

#define FIRMWARE_STATUS_REGISTER 24

static uint8_t firmware_status(const struct session *session)
{
    return session->stop == SESSION_EXIT
               ? session->machine->chip.state.cpu.data[FIRMWARE_STATUS_REGISTER]
               : 0;
}

static int exit_status(const struct session *session)
{
    if (session->failed)
        return STATUS_BAD_INPUT;
    if (session->stop == SESSION_FAULT)
        return STATUS_FAULT;
    if (session->stop == SESSION_TIMEOUT)
        return STATUS_TIMEOUT;
    if (session->stop == SESSION_INTERRUPTED && *session->caught_signal)
        return STATUS_SIGNAL + *session->caught_signal;
    const bool is_unclean = options_value(session->options, "strict") &&
                            session->machine->chip.state.diagnostics.count > 0;
    return is_unclean || firmware_status(session) ? STATUS_CHECK_FAILED : STATUS_OK;
}

static json_t *power_summary(const struct chip *chip)
{
    const struct cpu_state *cpu = &chip->state.cpu;
    json_t *power = json_pack("{sf}", "cpu",
                              ticks_to_seconds(cpu->now - cpu->unclocked_ticks - cpu->idle_ticks));
    for (enum power_domain domain = 0; domain < POWER_DOMAIN_COUNT; domain++) {
        const uint64_t ticks = power_meter_ticks(&chip->state.power, domain, chip_now(chip));
        json_object_set_new(power, power_domain_name(domain), json_real(ticks_to_seconds(ticks)));
    }
    return power;
}

static json_t *usb_summary(const struct usb_stack *usb)
{
    return json_pack("{sI sI sI sI}", "packets", (json_int_t)usb->host.wire.packets,
                     "damaged_packets", (json_int_t)usb->host.wire.damaged_packets, "bytes_in",
                     (json_int_t)usb->host.bytes_in, "dropped_frames",
                     (json_int_t)usb->camera.stream.dropped);
}

static json_t *begin_summary(const struct session *session)
{
    static const char *const stops[] = {"",      "frames",  "time",       "exit",
                                        "fault", "timeout", "interrupted"};
    const struct chip *chip = &session->machine->chip;
    return json_pack("{ss si sf sI sI si so so}", "stop", stops[session->stop], "exit_code",
                     firmware_status(session), "time_s", ticks_to_seconds(chip_now(chip)), "cycles",
                     (json_int_t)cpu_cycles(&chip->cpu), "frames", (json_int_t)session->frames,
                     "stack_bytes", (int)cpu_stack_depth(&chip->state.cpu), "powered_s",
                     power_summary(chip), "usb", usb_summary(&session->machine->world.usb));
}

static bool write_summary(const struct session *session, json_t *summary, const char *path,
                          struct error *error)
{
    const double wall_s = wall_clock_seconds() - session->started_wall_s;
    json_object_set_new(summary, "exit_status", json_integer(exit_status(session)));
    json_object_set_new(summary, "host",
                        json_pack("{sf sf}", "wall_s", wall_s, "speed",
                                  ticks_to_seconds(machine_now(session->machine)) / wall_s));
    struct output output;
    if (!output_open_replacing(&output, path, error))
        return false;
    json_dumpf(summary, output.stream, JSON_INDENT(2) | JSON_REAL_PRECISION(12));
    fputc('\n', output.stream);
    return output_close(&output, error);
}

static void explain_timeout(const struct session *session)
{
    const struct machine *machine = session->machine;
    const struct world_state *world = &machine->world;
    const enum tap tap = machine_resolve_tap(machine, machine->tap);
    fprintf(stderr, "at76emu: no frame for %g s", ticks_to_seconds(session->timeout_ticks));
    if (tap == TAP_USB && world->usb.camera.stream.dropped > 0)
        fprintf(stderr, "; the host dropped the last because %s",
                uvc_fault_text(world->usb.camera.stream.last_fault));
    else if (world->taps.frames[TAP_FIFO] == 0)
        fputs("; firmware never scanned a whole window", stderr);
    else if (tap == TAP_USB || tap == TAP_PARALLEL)
        fprintf(stderr, " at the %s tap; --tap fifo shows what the sensor scanned", tap_names[tap]);
    if (options_value(session->options, "usbip"))
        fputs("; is a USB/IP client attached and streaming?", stderr);
    else if (machine->settings->host.plug != HOST_AUTO && world->taps.frames[TAP_FIFO] == 0)
        fputs("; does it wait for the host that was left out?", stderr);
    fputc('\n', stderr);
}

static void say_last_words(const struct session *session)
{
    if (session->failed)
        fprintf(stderr, "at76emu: %s\n", session->error.message);
    else if (session->stop == SESSION_TIMEOUT)
        explain_timeout(session);
    else if (firmware_status(session) != 0)
        fprintf(stderr, "at76emu: firmware exited with status %d\n", firmware_status(session));
    else if (session->stop == SESSION_INTERRUPTED && *session->caught_signal)
        fprintf(stderr, "at76emu: interrupted at %.6f s, after %" PRIu64 " frames\n",
                ticks_to_seconds(machine_now(session->machine)), session->frames);
}

int session_finish(struct session *session)
{
    const bool has_run =
        session->machine && (!session->failed || machine_now(session->machine) > 0);
    json_t *summary = session->machine ? begin_summary(session) : NULL;
    struct error error;
    for (size_t i = 0; i < session->attached_count; i++) {
        const struct attachment *type = session->attached[i].type;
        if (type->finish && !type->finish(session->attached[i].self, session, summary, &error))
            session_fail(session, &error);
    }
    const char *path = options_value(session->options, "json");
    if (has_run && path && !write_summary(session, summary, path, &error))
        session_fail(session, &error);
    json_decref(summary);

    say_last_words(session);
    const int status = exit_status(session);
    machine_destroy(session->machine);
    session->machine = NULL;
    return status;
}
