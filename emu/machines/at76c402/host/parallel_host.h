/* The built-in parallel-port host. It does one thing at a time: read the chip's mail, send its
 * own, or drain a FIFO side. The port says nothing about frames, so the host cuts the pixels into
 * frames of the size in its settings, starting afresh at a reset, an abort or a "take image". */
#pragma once

#include "machines/at76c402/host/host_link.h"

#define PARALLEL_QUEUE 256

enum parallel_job { JOB_NONE, JOB_COLLECT, JOB_POST, JOB_DRAIN, JOB_GREET, JOB_END_RESET };

struct parallel_frame {
    uint16_t samples[SENSOR_ROWS * SENSOR_COLUMNS];
    uint64_t row_origins[SENSOR_ROWS];
};

struct parallel_host {
    enum parallel_job job; /* what EVENT_PARALLEL_HOST will finish */
    struct {
        uint8_t box; /* enum mailbox */
        uint8_t value;
    } queue[PARALLEL_QUEUE];
    uint32_t queued; /* running counts */
    uint32_t posted;
    uint32_t frame_samples;
    uint64_t delivered; /* its lowest bit names the frame being filled */
    uint64_t bytes_in;
    struct parallel_frame frames[2];
};

#define PARALLEL_HOST_SIGNALS                                           \
    (SIGNAL_BIT(SIGNAL_PARALLEL_STATUS) | SIGNAL_BIT(SIGNAL_IN_RESET) | \
     SIGNAL_BIT(SIGNAL_OSCILLATOR))

/* Mail goes out in order, as firmware makes room for it. With HOST_NONE the host is absent until
 * this is first called, and then only exchanges mail. */
void parallel_host_send(struct parallel_host *host, const struct host_link *link, enum mailbox box,
                        uint8_t value);
void parallel_host_reset(struct parallel_host *host, const struct host_link *link);

void parallel_host_signal(struct parallel_host *host, const struct host_link *link,
                          enum chip_signal signal, uint32_t value);
void parallel_host_event(struct parallel_host *host, const struct host_link *link);

/* Meaningful once a frame has been delivered. */
static inline const struct parallel_frame *parallel_host_latest(const struct parallel_host *host)
{
    return &host->frames[(host->delivered - 1) & 1];
}
