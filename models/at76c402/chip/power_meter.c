#include "at76c402/chip/power_meter.h"

void power_meter_switch(struct power_meter *meter, uint32_t powered, uint64_t now)
{
    if (powered == meter->powered)
        return;
    for (uint32_t domain = 0; domain < POWER_DOMAIN_COUNT; domain++)
        meter->ticks[domain] = power_meter_ticks(meter, (enum power_domain)domain, now);
    meter->since = now;
    meter->powered = powered;
}

uint64_t power_meter_ticks(const struct power_meter *meter, enum power_domain domain, uint64_t now)
{
    return meter->ticks[domain] + ((meter->powered >> domain) & 1 ? now - meter->since : 0);
}

const char *power_domain_name(enum power_domain domain)
{
    static const char *const names[POWER_DOMAIN_COUNT] = {"oscillator", "array", "gain",     "adc",
                                                          "usb",        "led",   "indicator"};
    return names[domain];
}
