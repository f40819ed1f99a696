/* Everything that `at76emu run` can have on the side. */
#pragma once

#include "session/session.h"

extern const struct attachment comparison_attachment;
extern const struct attachment console_attachment;
extern const struct attachment coverage_attachment;
extern const struct attachment diagnostics_attachment;
extern const struct attachment exec_attachment;
extern const struct attachment frame_log_attachment;
extern const struct attachment gdb_attachment;
extern const struct attachment instruction_log_attachment;
extern const struct attachment memory_files_attachment;
extern const struct attachment pcap_attachment;
extern const struct attachment pictures_attachment;
extern const struct attachment profile_attachment;
extern const struct attachment progress_attachment;
extern const struct attachment record_attachment;
extern const struct attachment register_log_attachment;
extern const struct attachment replay_attachment;
extern const struct attachment usbip_attachment;
extern const struct attachment vcd_attachment;
extern const struct attachment watch_attachment;
