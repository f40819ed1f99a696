#include "options/file_clash.h"

#include "base/file.h"

#include <string.h>
#include <sys/stat.h>

static bool is_same_plain_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

static bool is_same_new_file(const char *a, const char *b)
{
    struct stat status;
    return strcmp(a, b) == 0 && strcmp(a, "-") != 0 && stat(a, &status) != 0;
}

static bool check_output(const struct options *options, const struct given_option *output,
                         struct error *error)
{
    for (size_t i = 0; i < options->operand_count; i++) {
        if (is_same_plain_file(output->value, options->operands[i]))
            return FAIL(error, "--%s would write over the input %s", output->name, output->value);
    }
    for (size_t i = 0; i < options->given_count; i++) {
        const struct given_option *other = &options->given[i];
        if (other->role == FILE_NONE || strcmp(other->name, output->name) == 0)
            continue;
        if (is_same_plain_file(output->value, other->value) ||
            (other->role != FILE_READ && is_same_new_file(output->value, other->value)))
            return FAIL(error, "--%s and --%s both name %s; one would write over the other",
                        output->name, other->name, output->value);
    }
    return true;
}

bool options_check_no_file_clash(const struct options *options, struct error *error)
{
    for (size_t i = 0; i < options->given_count; i++) {
        const struct given_option *option = &options->given[i];
        if (option->role >= FILE_WRITTEN && !check_output(options, option, error))
            return false;
    }
    return true;
}

bool options_check_writable(const struct options *options, struct error *error)
{
    for (size_t i = 0; i < options->given_count; i++) {
        const struct given_option *option = &options->given[i];
        if (option->role == FILE_WRITTEN &&
            !file_check_writable(options_value(options, option->name), error))
            return false;
    }
    return true;
}
