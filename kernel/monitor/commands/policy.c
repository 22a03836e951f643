/* The `policy` command. */
#include "drivers/console/console.h"
#include "kernel/monitor/prompt/command.h"
#include "mm/inspect/report.h"
#include "mm/policy/catalog.h"
#include "mm/vm/replacement.h"
#include "mm/vm/wired.h"

static int switch_to(const char *name)
{
    uint64_t index;
    const struct argument choice = {"NAME", ARGUMENT_CHOICE, .number = &index,
                                    .choice = policy_live_name, .aliases = policy_aliases};

    if (policy_refuse_replay_only(name, "policy", console) || !command_read_value(name, &choice))
        return STATUS_WRONG_CALL;

    const struct policy_type *type = policy_find(policy_live_name((size_t)index));

    if (!replacement_use(type, live_policy->capacity, &kernel_allocator))
        return command_fail("no memory for the tables of %s; %s stays", type->name,
                            live_policy->type->name);
    return STATUS_OK;
}

static int run_policy(int argc, char **argv)
{
    if (argc > 2)
        return command_refuse("give one name, or none to see the live policy");

    int status = argc == 2 ? switch_to(argv[1]) : STATUS_OK;

    if (status == STATUS_OK)
        report_policy(console);
    return status;
}

COMMAND(policy, run_policy, "[NAME]", "show or switch the live replacement policy",
        "NAME is lru, lfu, fifo, clock, ttl, random, arc, clockpro, s3fifo,\n"
        "second-chance, enhanced-clock, aging, wsclock or adaptive,\n"
        "which is the one to choose for real work.\n"
        "A new policy takes over the pages in memory, with no history.\n");
