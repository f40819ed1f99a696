#include "options/command.h"
#include "options/file_clash.h"

#include <errno.h>
#include <string.h>

static const struct command *const commands[] = {
    &run_command,      &test_command, &exposure_command, &characterize_command,
    &settings_command, &sdk_command,  &image_command,
};

static volatile sig_atomic_t caught_signal;

static void on_signal(int number)
{
    caught_signal = number;
}

const volatile sig_atomic_t *cli_catch_signals(void)
{
    const struct sigaction action = {.sa_handler = on_signal,
                                     .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
    return &caught_signal;
}

static void print_help(const struct command *command, const struct option_spec *const *tables)
{
    const bool is_default = command == commands[0];
    printf(is_default ? "Usage: at76emu [%s] %s\n\n%s\n\n" : "Usage: at76emu %s %s\n\n%s\n\n",
           command->name, command->operands, command->summary);
    for (; *tables; tables++)
        options_print(*tables, stdout);
    printf("\nExample:\n  %s\n", command->example);
    if (!is_default)
        return;
    puts("\nOther commands, each with its own --help:");
    for (size_t i = 1; i < COUNT_OF(commands); i++)
        printf("  %-14s%.*s\n", commands[i]->name, (int)strcspn(commands[i]->summary, "\n"),
               commands[i]->summary);
}

static int dispatch(const struct command *command, int argc, char **argv, struct error *error)
{
    const struct option_spec *tables[OPTION_TABLE_LIMIT + 1] = {0};
    command->list_options(tables);
    struct options options;
    int status = STATUS_OK;
    if (!options_parse(&options, tables, argc, argv, error) ||
        !options_check_no_file_clash(&options, error))
        status = STATUS_BAD_INPUT;
    else if (options_value(&options, "help"))
        print_help(command, tables);
    else
        status = command->run(&options, error);
    options_free(&options);
    return status;
}

int main(int argc, char **argv)
{
    /* Both become write errors, which get a message and close the other files properly. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    const struct command *command = commands[0];
    int skipped = 0;
    for (size_t i = 0; argc > 1 && i < COUNT_OF(commands); i++) {
        if (strcmp(argv[1], commands[i]->name) == 0) {
            command = commands[i];
            skipped = 1;
        }
    }
    struct error error = {""};
    int status = STATUS_OK;
    if (argc == 2 && strcmp(argv[1], "--version") == 0)
        puts("at76emu " AT76EMU_VERSION);
    else
        status = dispatch(command, argc - skipped, argv + skipped, &error);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == STATUS_OK) {
        error_set(&error, "standard output: cannot write: %s", strerror(errno));
        status = STATUS_BAD_INPUT;
    }
    if (error.message[0] && status != STATUS_OK)
        fprintf(stderr, "at76emu: %s\n", error.message);
    return status;
}
