/* pagoda-sim: the kernel's paper exercises, run on the host. */
#include <errno.h>

#include "kernel/lib/string.h"
#include "mm/exercises/partition/buddy_command.h"
#include "mm/exercises/partition/fit_command.h"
#include "mm/exercises/quiz/quiz_command.h"
#include "mm/exercises/replay/replay_request.h"
#include "mm/exercises/translate/eat_command.h"
#include "mm/exercises/translate/tablesize_command.h"
#include "mm/exercises/translate/translate_command.h"
#include "mm/policy/catalog.h"
#include "tools/sim/simulate.h"
#include "tools/sim/streams.h"

#ifndef PAGODA_VERSION /* tools/build.mk passes the Makefile's VERSION */
#define PAGODA_VERSION "unknown"
#endif

#define USAGE "usage: pagoda-sim replay|buddy|fit|translate|tablesize|eat|quiz ARGUMENT...\n"

#define HOST_REPLAY_HELP                                                                           \
    "  trace=-         standard input; gzip, zstd, xz and bzip2 are unpacked\n"                    \
    "  csv=FILE        also write the results as CSV; - is standard output\n"                      \
    "  svg=FILE        also draw the miss-ratio curves, likewise\n"

static const struct command {
    const char *name, *usage, *help;
    const struct exercise *exercise; /* NULL for replay, which needs more of the host */
} commands[] = {
    {"replay", REPLAY_USAGE, HOST_REPLAY_HELP REPLAY_HELP, NULL},
    {"buddy", BUDDY_USAGE, BUDDY_HELP, &buddy_exercise},
    {"fit", FIT_USAGE, FIT_HELP, &fit_exercise},
    {"translate", TRANSLATE_USAGE, TRANSLATE_HELP, &translate_exercise},
    {"tablesize", TABLESIZE_USAGE, TABLESIZE_HELP, &tablesize_exercise},
    {"eat", EAT_USAGE, EAT_HELP, &eat_exercise},
    {"quiz", QUIZ_USAGE, QUIZ_HELP, &quiz_exercise},
};

static const struct command *find_command(const char *name)
{
    for (size_t i = 0; i < ARRAY_LENGTH(commands); i++)
        if (names_match(name, commands[i].name))
            return &commands[i];
    return NULL;
}

/* Explains one command, or with NULL all of them. */
static int print_help(const struct command *only)
{
    if (!only)
        printf(USAGE
               "Runs Pagoda's exercises on the host, from the same source as the kernel.\n\n");
    for (const struct command *each = commands; each < commands + ARRAY_LENGTH(commands); each++)
        if (!only || each == only)
            printf("pagoda-sim %s %s\n%s\n", each->name, each->usage, each->help);
    if (!only || !only->exercise) {
        printf("Policies for replay:\n");
        for (size_t index = 0; policy_any_name(index); index++)
            printf("  %-15s %s\n", policy_any_name(index),
                   policy_find(policy_any_name(index))->summary);
        printf("\n");
    }
    printf("Exit status: 0, 1 for a failure, 2 for a wrong call or a malformed trace.\n");
    return CALL_DONE;
}

static bool asks_for_help(int argc, char **argv)
{
    for (int i = 1; i < argc; i++)
        if (text_equal(argv[i], "--help"))
            return true;
    /* Later on, -h would free a block named h. */
    return (argc > 1 && (text_equal(argv[1], "-h") || names_match(argv[1], "help"))) ||
           (argc == 3 && text_equal(argv[2], "-h"));
}

static int refuse_command(const char *name, struct sink *errors)
{
    if (name) {
        struct near_miss miss = near_miss_of(name, strlen(name));

        for (size_t i = 0; i < ARRAY_LENGTH(commands); i++)
            near_miss_consider(&miss, commands[i].name);
        sink_printf(errors, "pagoda-sim: unknown command '%s'", name);
        near_miss_print(&miss, errors);
    } else {
        sink_print(errors, "pagoda-sim: the command is missing");
    }
    sink_print(errors, "\n" USAGE "`pagoda-sim --help` says more.\n");
    return CALL_WRONG;
}

static int run_command(int argc, char **argv)
{
    struct file_sink output, error;
    struct sink *out = file_sink_open(&output, stdout), *errors = file_sink_open(&error, stderr);
    const struct command *command = argc > 1 ? find_command(argv[1]) : NULL;

    if (asks_for_help(argc, argv))
        return print_help(!command && argc > 2 ? find_command(argv[2]) : command);
    if (argc == 2 && text_equal(argv[1], "--version")) {
        sink_print(out, "pagoda-sim " PAGODA_VERSION "\n");
        return CALL_DONE;
    }
    if (!command)
        return refuse_command(argv[1], errors);
    if (!command->exercise)
        return simulate_replay(argc - 1, argv + 1);
    return exercise_run(command->exercise, argc - 1, argv + 1, &host_allocator, out, errors);
}

int main(int argc, char **argv)
{
    int status = run_command(argc, argv);

    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    fprintf(stderr, "pagoda-sim: cannot write the output: %s\n", strerror(errno));
    return CALL_FAILED;
}
