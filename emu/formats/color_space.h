/* What a file says about its colours, and the way from there to linear sRGB. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum color_curve { CURVE_SRGB, CURVE_POWER, CURVE_PQ, CURVE_HLG };

/* Zeroed, it is sRGB. */
struct color_space {
    enum color_curve curve;
    double exponent;          /* of CURVE_POWER */
    double chromaticities[8]; /* x and y of white, red, green and blue; 0 for sRGB's */
};

/* From the code points of ITU-T H.273. Standard video is taken as screens show it: as sRGB. */
struct color_space color_space_of_codes(uint64_t primaries, uint64_t transfer);

/* Both leave what is as good as sRGB just that. The gamma is the file's, such as 0.45455. */
void color_space_set_gamma(struct color_space *space, double gamma);
void color_space_set_chromaticities(struct color_space *space, const double chromaticities[8]);

/* 1 is white. High dynamic range goes above it. */
double color_space_to_linear(const struct color_space *space, double encoded);

/* matrix[from][to], in linear light. Returns false if none is needed, or can be made. */
bool color_space_matrix(const struct color_space *space, float matrix[3][3]);

struct color_profile;

/* Gives NULL, and true, for a profile that is as good as sRGB; false for one that cannot be used.
 */
bool color_profile_open(struct color_profile **profile, const uint8_t *icc, size_t size);
void color_profile_close(struct color_profile *profile);

/* To sRGB, in place, on 16-bit red, green, blue and alpha. */
void color_profile_apply(const struct color_profile *profile, uint16_t *pixels, uint32_t count);
