#include "formats/color_space.h"

#include "base/srgb.h"

#include <lcms2.h>
#include <stdlib.h>
#include <string.h>

#define D65 0.3127, 0.3290
/* ITU-R BT.2408's reference white. */
#define PQ_WHITE_OF_PEAK (203 / 1e4)
#define HLG_WHITE_SIGNAL 0.75
#define SAME_WITHIN (3 * 0x101) /* 16-bit codes; profiles of sRGB differ among themselves */

struct color_profile {
    cmsHTRANSFORM transform;
};

static const double srgb_chromaticities[8] = {D65, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06};

/* A power of 2.2 is left out: it is what FFmpeg guesses for a TIFF that says nothing. */
struct color_space color_space_of_codes(uint64_t primaries, uint64_t transfer)
{
    static const double wide[][8] = {
        [9] = {D65, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046},           /* BT.2020 */
        [11] = {0.314, 0.351, 0.680, 0.320, 0.265, 0.690, 0.150, 0.060}, /* DCI P3 */
        [12] = {D65, 0.680, 0.320, 0.265, 0.690, 0.150, 0.060},          /* Display P3 */
    };
    static const struct color_space curves[] = {

        [5] = {.curve = CURVE_POWER, .exponent = 2.8},
        [8] = {.curve = CURVE_POWER, .exponent = 1},
        [16] = {.curve = CURVE_PQ},
        [18] = {.curve = CURVE_HLG},
    };
    struct color_space space = curves[transfer < sizeof curves / sizeof curves[0] ? transfer : 0];
    if (primaries < sizeof wide / sizeof wide[0])
        memcpy(space.chromaticities, wide[primaries], sizeof space.chromaticities);
    return space;
}

/* PNG has programs write 1/2.2 for sRGB. */
void color_space_set_gamma(struct color_space *space, double gamma)
{
    if (gamma > 0 && fabs(gamma - 1 / 2.2) > 0.005) {
        space->curve = CURVE_POWER;
        space->exponent = 1 / gamma;
    }
}

void color_space_set_chromaticities(struct color_space *space, const double chromaticities[8])
{
    for (size_t i = 0; i < 8; i++) {
        if (fabs(chromaticities[i] - srgb_chromaticities[i]) > 0.002)
            memcpy(space->chromaticities, chromaticities, sizeof space->chromaticities);
    }
}

/* These two are ITU-R BT.2100's. */
static double pq_to_linear(double encoded)
{
    const double root = pow(encoded, 1 / 78.84375);
    return pow(fmax(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root), 1 / 0.1593017578125);
}

static double hlg_to_linear(double encoded)
{
    return encoded <= 0.5 ? encoded * encoded / 3
                          : (exp((encoded - 0.55991073) / 0.17883277) + 0.28466892) / 12;
}

double color_space_to_linear(const struct color_space *space, double encoded)
{
    switch (space->curve) {
    case CURVE_POWER:
        return pow(encoded, space->exponent);
    case CURVE_PQ:
        return pq_to_linear(encoded) / PQ_WHITE_OF_PEAK;
    case CURVE_HLG:
        return hlg_to_linear(encoded) / hlg_to_linear(HLG_WHITE_SIGNAL);
    default:
        return srgb_to_linear(encoded);
    }
}

static cmsHPROFILE linear_profile(const double xy[8])
{
    cmsToneCurve *straight = cmsBuildGamma(NULL, 1);
    cmsHPROFILE profile =
        !straight ? NULL
                  : cmsCreateRGBProfile(
                        &(cmsCIExyY){xy[0], xy[1], 1},
                        &(cmsCIExyYTRIPLE){{xy[2], xy[3], 1}, {xy[4], xy[5], 1}, {xy[6], xy[7], 1}},
                        (cmsToneCurve *[]){straight, straight, straight});
    cmsFreeToneCurve(straight);
    return profile;
}

/* Closes both profiles, of which either may be NULL. */
static cmsHTRANSFORM join(cmsHPROFILE from, uint32_t from_format, cmsHPROFILE to,
                          uint32_t to_format)
{
    cmsHTRANSFORM transform =
        from && to ? cmsCreateTransform(from, from_format, to, to_format,
                                        INTENT_RELATIVE_COLORIMETRIC, cmsFLAGS_HIGHRESPRECALC)
                   : NULL;
    if (from)
        cmsCloseProfile(from);
    if (to)
        cmsCloseProfile(to);
    return transform;
}

bool color_space_matrix(const struct color_space *space, float matrix[3][3])
{
    static const float primaries[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    cmsHTRANSFORM transform = space->chromaticities[1] > 0
                                  ? join(linear_profile(space->chromaticities), TYPE_RGB_FLT,
                                         linear_profile(srgb_chromaticities), TYPE_RGB_FLT)
                                  : NULL;
    if (!transform)
        return false;
    cmsDoTransform(transform, primaries, matrix, 3);
    cmsDeleteTransform(transform);
    return true;
}

void color_profile_apply(const struct color_profile *profile, uint16_t *pixels, uint32_t count)
{
    cmsDoTransform(profile->transform, pixels, pixels, count);
}

static bool changes_colors(const struct color_profile *profile, bool is_grey)
{
    for (uint32_t i = 0; i < 6 * 6 * 6; i++) {
        const uint32_t steps[3] = {i % 6, is_grey ? i % 6 : i / 6 % 6, is_grey ? i % 6 : i / 36};
        uint16_t before[4] = {0};
        for (uint32_t channel = 0; channel < 3; channel++)
            before[channel] = (uint16_t)(0x2000 + 0x2A00 * steps[channel]);
        uint16_t after[4] = {before[0], before[1], before[2]};
        color_profile_apply(profile, after, 1);
        for (uint32_t channel = 0; channel < 3; channel++) {
            if (abs(after[channel] - before[channel]) > SAME_WITHIN)
                return true;
        }
    }
    return false;
}

bool color_profile_open(struct color_profile **profile, const uint8_t *icc, size_t size)
{
    cmsHPROFILE own = cmsOpenProfileFromMem(icc, (uint32_t)size);
    const bool is_grey = own && cmsGetColorSpace(own) == cmsSigGrayData;
    const uint32_t grey_of_four =
        COLORSPACE_SH(PT_GRAY) | CHANNELS_SH(1) | EXTRA_SH(3) | BYTES_SH(2);
    struct color_profile opened = {
        join(own, is_grey ? grey_of_four : TYPE_RGBA_16, cmsCreate_sRGBProfile(), TYPE_RGBA_16)};
    *profile = NULL;
    if (!opened.transform)
        return false;
    const bool is_needed = changes_colors(&opened, is_grey);
    *profile = is_needed ? malloc(sizeof opened) : NULL;
    if (*profile)
        **profile = opened;
    else
        cmsDeleteTransform(opened.transform);
    return *profile || !is_needed;
}

void color_profile_close(struct color_profile *profile)
{
    if (profile)
        cmsDeleteTransform(profile->transform);
    free(profile);
}
