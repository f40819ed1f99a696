#include "report/report_json.h"

#include "base/file.h"

#include <string.h>

bool report_save(const json_t *report, const char *path, struct error *error)
{
    struct output output;
    if (!output_open_replacing(&output, path, error))
        return false;
    json_dumpf(report, output.stream, JSON_INDENT(2) | JSON_REAL_PRECISION(12));
    fputc('\n', output.stream);
    return output_close(&output, error);
}

bool report_deliver(json_t *report, const struct options *options,
                    void (*print)(const json_t *report, FILE *stream), struct error *error)
{
    if (!report)
        return FAIL_MEMORY(error);
    const char *path = options_value(options, "json");
    if (!path || strcmp(path, "-") != 0)
        print(report, stdout);
    const bool ok = !path || report_save(report, path, error);
    json_decref(report);
    return ok;
}
