/* The `limit` command, which runs another command under a limit on the resident set. */
#include "kernel/monitor/prompt/command.h"
#include "mm/vm/reclaim.h"
#include "mm/vm/space.h"

static int run_limit(int argc, char **argv)
{
    uint32_t outer = new_resident_limit;
    uint64_t pages;
    const struct argument size = {"PAGES", ARGUMENT_NUMBER, .number = &pages,
                                  .least = FEWEST_FRAMES, .most = UINT32_MAX};

    if (argc < 3)
        return command_refuse("give a number of pages, and a command to run");
    if (!command_read_value(argv[1], &size))
        return STATUS_WRONG_CALL;
    new_resident_limit = (uint32_t)pages;

    int status = command_run(argc - 2, argv + 2);

    new_resident_limit = outer;
    return status;
}

COMMAND(limit, run_limit, "PAGES COMMAND [ARGUMENT]...",
        "run a command with a limited resident set",
        "Each address space that the command makes may have that many pages mapped.\n"
        "Try: limit 16 pressure size=256K\n");
