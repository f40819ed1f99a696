/* The shots that a characterisation takes. It finds light, offset, gain and times by trial, since
 * it knows nothing of the sensor beforehand. */
#pragma once

#include "machines/at76c402/emva/bench.h"

#define SWEEP_STEPS 50
#define DARK_STEPS 6

/* Below this, in codes squared, rounding no longer acts as noise that can be subtracted. */
#define LEAST_VARIANCE 0.24

struct measurement {
    uint32_t defects;  /* which every shot leaves out */
    char warning[256]; /* "" for none */

    /* At gain 1 and one short exposure. The offset is the least that keeps black off code 0. */
    uint8_t offset_code;
    struct shot dark;
    struct shot sweep[SWEEP_STEPS]; /* equal steps of light, to past saturation */
    struct shot bright_stack;       /* at half of saturation */
    struct shot dark_stack;

    /* The offset DAC subtracts more for these, to show a well that is deeper than the ADC. */
    uint8_t lowered_code;
    struct shot lowered_bright; /* the light of bright_stack */
    struct shot lowered_full;

    /* In the dark, at the highest master gain that clips nothing. */
    uint8_t master_gain;
    struct shot amplified_stack; /* with the shortest exposure */
    struct shot dark_sweep[DARK_STEPS];
};

bool measure(struct bench *bench, struct measurement *measurement, struct error *error);
