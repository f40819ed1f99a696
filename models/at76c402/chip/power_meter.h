/* Power meter: for how long each block has been powered. */
#pragma once

#include <stdint.h>

enum power_domain {
    POWER_OSCILLATOR,
    POWER_ARRAY,
    POWER_GAIN,
    POWER_ADC,
    POWER_USB, /* from the first bus reset on, unless suspended */
    POWER_LED,
    POWER_INDICATOR,
    POWER_DOMAIN_COUNT
};

struct power_meter {
    uint64_t ticks[POWER_DOMAIN_COUNT]; /* up to `since` */
    uint64_t since;
    uint32_t powered; /* bit n is domain n */
};

void power_meter_switch(struct power_meter *meter, uint32_t powered, uint64_t now);
uint64_t power_meter_ticks(const struct power_meter *meter, enum power_domain domain, uint64_t now);
const char *power_domain_name(enum power_domain domain);
