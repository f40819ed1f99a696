/* What the machine adds to a run's summary, its frame log and its last words. */
#pragma once

#include "machine/machine.h"

void at76_summarize(const struct machine *machine, struct fact facts[FACT_LIMIT]);
void at76_list_frame_registers(const struct frame *frame, struct fact facts[FACT_LIMIT]);
void at76_explain_no_frame(const struct machine *machine, char *text, size_t size);
