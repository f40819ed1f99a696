/* Panes: pictures of the lit area, 300 x 600 in sRGB, that line up with each other.
 *
 *   the scene | the chip's frame | the same from a global shutter | their difference
 *
 * Making panes changes nothing in the machine.
 */
#pragma once

#include "formats/raster.h"
#include "machines/at76c402/board/system.h"

#define PANE_WIDTH SCENE_WIDTH
#define PANE_HEIGHT SCENE_HEIGHT

enum pane { PANE_SCENE, PANE_CHIP, PANE_GLOBAL, PANE_DIFFERENCE, PANE_COUNT };

struct panes;

struct panes *panes_create(struct machine *machine, struct error *error);
void panes_destroy(struct panes *panes);

const struct raster *panes_get(const struct panes *panes, enum pane pane);

/* PANE_SCENE: everything where it is at `tick`, in the mean light between the other two. */
void panes_draw_scene(struct panes *panes, uint64_t tick, uint64_t from_tick, uint64_t to_tick);

/* The other three, in colour or as raw stripes. A frame that firmware has cropped, scaled or
 * converted is fitted into PANE_CHIP, and the sensor's latest pass stands in for it in the others.
 */
bool panes_draw_frame(struct panes *panes, const struct frame *frame, bool is_raw,
                      struct error *error);

/* Lays the first rows of a pass that is still being read over PANE_CHIP, unless that shows a frame
 * which does not line up with them. */
bool panes_draw_progress(struct panes *panes, const struct frame *pass, uint32_t rows, bool is_raw,
                         struct error *error);

/* The row whose exposure the global shutter took; NULL if no frame came from the sensor. */
const struct row_record *panes_middle_row(const struct panes *panes);

/* The mean light on a white scene, the chip's LED included, in lux. */
void panes_mean_light(const struct panes *panes, uint64_t from_tick, uint64_t to_tick,
                      float lux[CHANNEL_COUNT]);

extern const struct machine_comparison at76_comparison;
