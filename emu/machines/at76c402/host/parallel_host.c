#include "machines/at76c402/host/parallel_host.h"

#include "at76c402/registers.h"

static void begin_job(struct parallel_host *host, const struct host_link *link,
                      enum parallel_job job, double seconds)
{
    host->job = job;
    host_schedule_in(link, EVENT_PARALLEL_HOST, seconds);
}

/* Data waits until firmware has read all earlier mail, and a command for the command before it. A
 * sleeping chip reads nothing until a command has woken it, so nothing waits for that. */
static bool may_post(const struct parallel_host *host, const struct chip *chip)
{
    const bool *pending = chip->state.parallel.pending;
    const enum mailbox box = host->queue[host->posted % PARALLEL_QUEUE].box;
    return host->posted != host->queued &&
           (!chip_signal(chip, SIGNAL_OSCILLATOR) || !(pending[MAIL_HOST_COMMAND] || pending[box]));
}

static bool only_sends_mail(const struct host_link *link)
{
    return link->config->plug != HOST_AUTO;
}

static void look_for_work(struct parallel_host *host, const struct host_link *link)
{
    const struct chip_state *chip = &link->chip->state;
    if (host->job != JOB_NONE || chip_signal(link->chip, SIGNAL_IN_RESET))
        return;
    const bool *pending = chip->parallel.pending;
    const bool is_awake = chip_signal(link->chip, SIGNAL_OSCILLATOR);
    const struct line_fifo_side *side = line_fifo_waiting_side(&chip->fifo);
    if (pending[MAIL_CHIP_COMMAND] || pending[MAIL_CHIP_DATA]) {
        begin_job(host, link, JOB_COLLECT, link->config->word_s);
    } else if (may_post(host, link->chip)) {
        begin_job(host, link, JOB_POST, link->config->word_s);
    } else if (side && is_awake && !only_sends_mail(link)) {
        const uint32_t words = link->config->ten_bits ? side->length : (side->length + 1) / 2;
        begin_job(host, link, JOB_DRAIN, words * link->config->word_s);
    }
}

void parallel_host_send(struct parallel_host *host, const struct host_link *link, enum mailbox box,
                        uint8_t value)
{
    if (host->queued - host->posted == PARALLEL_QUEUE) {
        host_note(link, "firmware has left %d bytes of mail unread; this one is lost",
                  PARALLEL_QUEUE);
        return;
    }
    host->queue[host->queued % PARALLEL_QUEUE].box = (uint8_t)box;
    host->queue[host->queued++ % PARALLEL_QUEUE].value = value;
    look_for_work(host, link);
}

void parallel_host_reset(struct parallel_host *host, const struct host_link *link)
{
    begin_job(host, link, JOB_END_RESET, link->config->reset_s);
    chip_parallel_hold_reset(link->chip, true);
}

void parallel_host_signal(struct parallel_host *host, const struct host_link *link,
                          enum chip_signal signal, uint32_t value)
{
    if (only_sends_mail(link) && host->queued == 0)
        return;
    if (signal == SIGNAL_IN_RESET && !value) {
        host->frame_samples = 0;
        begin_job(host, link, JOB_GREET, link->config->attach_delay_s);
    } else {
        look_for_work(host, link);
    }
}

static void collect(const struct host_link *link)
{
    const bool *pending = link->chip->state.parallel.pending;
    if (pending[MAIL_CHIP_COMMAND])
        host_note(link, "command %02x", chip_parallel_collect(link->chip, MAIL_CHIP_COMMAND));
    if (pending[MAIL_CHIP_DATA])
        host_note(link, "data %02x", chip_parallel_collect(link->chip, MAIL_CHIP_DATA));
}

static void post(struct parallel_host *host, const struct host_link *link)
{
    const enum mailbox box = host->queue[host->posted % PARALLEL_QUEUE].box;
    const uint8_t value = host->queue[host->posted++ % PARALLEL_QUEUE].value;
    if (box == MAIL_HOST_COMMAND && (value & (PP_CMD_TAKE_IMAGE | PP_CMD_ABORT)))
        host->frame_samples = 0;
    if (link->chip->state.parallel.pending[box])
        host_note(link, "%02x replaces mail that the sleeping chip has not read", value);
    chip_parallel_post(link->chip, box, value);
}

static void drain(struct parallel_host *host, const struct host_link *link)
{
    const struct host_config *config = link->config;
    const struct line_fifo_side *side = line_fifo_waiting_side(&link->chip->state.fifo);
    if (!side)
        return; /* firmware has aborted, or read it itself */
    const uint64_t first_sample = side->first_sample;
    const uint32_t row_bytes = side->row_bytes;
    uint16_t samples[LINE_FIFO_MAX_SIDE_BYTES];
    const uint32_t count = chip_parallel_drain(link->chip, config->ten_bits, samples);
    host->bytes_in += config->ten_bits ? 2 * count : count;

    for (uint32_t i = 0; i < count; i++) {
        struct parallel_frame *frame = &host->frames[host->delivered & 1];
        if (host->frame_samples % config->width == 0)
            frame->row_origins[host->frame_samples / config->width] = first_sample + i / row_bytes;
        frame->samples[host->frame_samples++] = samples[i];
        if (host->frame_samples == config->width * config->height) {
            host->frame_samples = 0;
            host->delivered++;
            link->frame_done(link->context);
        }
    }
}

void parallel_host_event(struct parallel_host *host, const struct host_link *link)
{
    switch (host->job) {
    case JOB_COLLECT:
        collect(link);
        break;
    case JOB_POST:
        post(host, link);
        break;
    case JOB_DRAIN:
        drain(host, link);
        break;
    case JOB_GREET:
        if (link->config->take_image && !only_sends_mail(link))
            parallel_host_send(host, link, MAIL_HOST_COMMAND, PP_CMD_TAKE_IMAGE);
        break;
    case JOB_END_RESET:
        host->job = JOB_NONE;
        chip_parallel_hold_reset(link->chip, false);
        return;
    case JOB_NONE:
        break;
    }
    host->job = JOB_NONE;
    look_for_work(host, link);
}
