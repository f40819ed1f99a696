/* Raising diagnostics, and putting the core's into this chip's words. */
#include "at76c402/chip/wiring.h"

#include <stdarg.h>
#include <stdio.h>

void chip_report(struct chip *chip, const struct finding *finding)
{
    struct diagnostic *entry =
        diagnostic_log_add(&chip->state.diagnostics, finding, chip_now(chip));
    /* A halt is blamed on the CLI, which is in the same function as its loop. */
    if (entry->count == 1 && (finding->pc == chip->state.cpu.pc || finding->id == DIAG_HALT)) {
        entry->stack = cpu_call_stack(&chip->cpu);
        entry->stack.pcs[0] = finding->pc;
    }
    PROBES_TELL(chip->world.probes, diagnostic, entry);
}

void chip_diagnose(struct chip *chip, uint32_t id, uint16_t pc, uint16_t address)
{
    if (id != DIAG_NONE)
        chip_report(chip, &(struct finding){.id = id, .pc = pc, .address = address});
}

void chip_explain(struct chip *chip, uint32_t id, uint16_t pc, uint16_t address, const char *format,
                  ...)
{
    char cause[CAUSE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    chip_report(chip, &(struct finding){.id = id, .pc = pc, .address = address, .cause = cause});
}

static const struct {
    const char *name;
    const char *source;
    const char *mask;
} vectors[VECTOR_COUNT] = {
    [VECTOR_USB] = {"USB_VECTOR", "An endpoint", "clear UIER"},
    [VECTOR_SUSPEND_RESUME] = {"SUSPEND_RESUME_VECTOR", "Suspend or resume", "clear SPRSIE"},
    [VECTOR_PARALLEL] = {"PARALLEL_VECTOR", "A host command",
                         "leave interrupts off: it has no mask"},
    [VECTOR_EXTERNAL] = {"EXTERNAL_VECTOR", "The INT pin", "leave interrupts off: it has no mask"},
};

static const char *cure_for_storm(const struct usb_device *usb, uint32_t vector)
{
    static const char *const acknowledgements[] = {"the handler must write UIAR = USB_INT_EP0",
                                                   "the handler must write UIAR = USB_INT_EP1",
                                                   "the handler must write UIAR = USB_INT_EP2"};
    switch (vector) {
    case VECTOR_USB:
        return acknowledgements[__builtin_ctz((usb->uisr & usb->uier) | USB_INT_EP2)];
    case VECTOR_SUSPEND_RESUME:
        return "the handler must clear the flag by writing 0 to SPRSR";
    case VECTOR_PARALLEL:
        return "the handler must read PP_CMD_IN";
    default:
        return "INT is a level, so make its source let go, or keep interrupts off while it is high";
    }
}

void chip_take_finding(struct chip *chip, struct finding finding)
{
    const uint16_t vector = finding.address;
    if (finding.id == DIAG_UNHANDLED_INTERRUPT)
        chip_explain(chip, finding.id, finding.pc, vector,
                     "%s interrupted, and has no handler; define ISR(%s), spelt just so, or %s.",
                     vectors[vector].source, vectors[vector].name, vectors[vector].mask);
    else if (finding.id == DIAG_INTERRUPT_STORM)
        chip_explain(chip, finding.id, finding.pc, vector,
                     "The request for %s is never cleared, so the main program starves; %s.",
                     vectors[vector].name, cure_for_storm(&chip->state.usb, vector));
    else
        chip_report(chip, &finding);
}
