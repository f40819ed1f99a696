/* Settings and scene files, and the light of whatever scene they describe. */
#include "fuzz.h"
#include "machine/machine.h"

#include <math.h>
#include <stdlib.h>

static void check_light(struct renderer *renderer, uint32_t row, double from_s, double to_s)
{
    struct row_light light;
    renderer_expose(renderer, row, from_s, to_s, 0.5F, &light);
    for (uint32_t channel = 0; channel < CHANNEL_COUNT; channel++) {
        for (uint32_t x = 0; x < LIT_COLUMNS; x++) {
            if (!isfinite(light.lux_s[channel][x]) || light.lux_s[channel][x] < 0)
                abort();
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct settings *settings = settings_create(machine_types[0], &error);
    if (settings_parse(settings, data, size, "scene.ini", &error)) {
        for (uint32_t i = 0; i < settings->scene.layer_count; i++)
            settings->scene.layers[i].file[0] = 0; /* the fuzzer is not to open files */
        settings->scene.light_file[0] = settings->scene.motion_file[0] = 0;
        struct renderer *renderer = renderer_create(&settings->scene, NULL, &error);
        for (uint32_t row = 0; renderer && row < LIT_ROWS; row += 149) {
            check_light(renderer, row, 0, 0.01);
            check_light(renderer, row, 3600, 3600.00001);
        }
        renderer_destroy(renderer);
    }
    free(settings);
    return 0;
}
