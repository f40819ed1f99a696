/* From shots to the sensor's parameters, after EMVA 1288. */
#pragma once

#include "machines/at76c402/emva/measurement.h"

struct estimate {
    double value;
    double error; /* one standard error; 0 where none is worked out */
};

struct line {
    double intercept;
    struct estimate slope;
};

struct analysis {
    struct estimate system_gain;     /* codes an electron, at gain 1 */
    struct estimate conversion_gain; /* nA an electron */
    struct estimate sensitivity;     /* electrons a lux second */
    struct estimate read_noise;      /* electrons, as are the next two */
    struct estimate full_well;
    struct estimate saturation_capacity;
    struct estimate saturation_current; /* uA */
    struct estimate dynamic_range;      /* dB, as is the next */
    struct estimate best_snr;
    struct estimate linearity_error; /* percent */
    struct estimate dark_current;    /* electrons a second */
    struct estimate dark_density;    /* nA/cm2 */
    struct estimate column_rms;      /* percent of the full well, as is the next */
    struct estimate column_peak;
    struct estimate gain_spread; /* percent */
    bool well_is_hidden;         /* the ADC clips first, so the full well is a lower bound */

    uint32_t saturation_step;
    struct line response;      /* codes above dark against lux */
    struct line dark_response; /* codes against seconds */
};

bool analyse(const struct measurement *measurement, struct analysis *analysis, struct error *error);

/* How far a step of the sweep lies off the straight line, in percent; NAN outside 5 to 95 % of
 * saturation. */
double analysis_deviation(const struct measurement *measurement, const struct analysis *analysis,
                          uint32_t step);
