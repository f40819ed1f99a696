#include "base/probe.h"

#include <assert.h>

void probes_add(struct probes *probes, struct probe probe)
{
    assert(probes->count < PROBE_LIMIT);
    probes->list[probes->count++] = probe;
    probes->signals |= probe.signals;
    probes->watch_usb |= probe.usb_packet != 0;
    probes->watch_cpu |= probe.fetch || probe.access || probe.step;
}

void probes_remove(struct probes *probes, const void *context)
{
    const struct probes before = *probes;
    *probes = (struct probes){0};
    for (uint32_t i = 0; i < before.count; i++) {
        if (before.list[i].context != context)
            probes_add(probes, before.list[i]);
    }
}

void probes_tell_signal(const struct probes *probes, uint64_t tick, uint32_t signal, uint32_t value)
{
    for (uint32_t i = 0; i < probes->count; i++) {
        if (probes->list[i].signals & SIGNAL_BIT(signal))
            probes->list[i].signal(probes->list[i].context, tick, signal, value);
    }
}
