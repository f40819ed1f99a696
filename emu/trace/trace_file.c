#include "trace/trace_file.h"

bool trace_file_open(struct trace_file *file, const struct session *session, const char *name,
                     struct error *error)
{
    const struct options *options = session->options;
    file->machine = session->machine;
    double from_s = 0;
    double to_s = -1;
    if (!options_seconds(options, "trace-from", &from_s, error) ||
        !options_seconds(options, "trace-to", &to_s, error))
        return false;
    file->from_tick = machine_ticks(file->machine, from_s);
    file->to_tick = to_s < 0 ? TICKS_NEVER : machine_ticks(file->machine, to_s);
    if (file->to_tick <= file->from_tick)
        return FAIL(error, "--trace-to must be later than --trace-from");
    return output_open_stream(&file->output, options_value(options, name), error);
}

bool trace_range_is_used(const struct options *options, struct error *error)
{
    static const char *const traces[] = {"vcd", "pcap", "instruction-log", "register-log"};
    for (size_t i = 0; i < COUNT_OF(traces); i++) {
        if (options_value(options, traces[i]))
            return true;
    }
    return !(options_value(options, "trace-from") || options_value(options, "trace-to")) ||
           FAIL(error, "--trace-from and --trace-to need --vcd, --pcap, --instruction-log or "
                       "--register-log");
}
