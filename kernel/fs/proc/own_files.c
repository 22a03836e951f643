#include "kernel/fs/proc/own_files.h"

#include "kernel/lib/errors.h"
#include "mm/cache/report.h"
#include "mm/inspect/audit.h"
#include "mm/inspect/report.h"
#include "mm/policy/catalog.h"
#include "mm/vm/replacement.h"
#include "mm/vm/wired.h"

static int describe_audit(struct sink *out, UNUSED struct proc_key key)
{
    int problems = memory_audit(out);

    if (problems >= 0)
        sink_printf(out, "audit audits=1 faults=%d\n", problems);
    return MIN(problems, 0);
}

static void report_policies(struct sink *out)
{
    for (size_t index = 0; policy_live_name(index); index++)
        sink_printf(out, "%s\n", policy_live_name(index));
}

static int change_policy(UNUSED struct proc_key key, const char *name)
{
    const struct policy_type *type = policy_find(name);

    if (!type || type->replay_only)
        return -EINVAL;
    return replacement_use(type, live_policy->capacity, &kernel_allocator) ? 0 : -ENOMEM;
}

const struct proc_entry proc_own_files[] = {
    {"audit", MODE_REGULAR, .describe = describe_audit},
    {"cacheinfo", MODE_REGULAR, .report = report_cacheinfo},
    {"devices", MODE_REGULAR, .report = report_devices},
    {"policies", MODE_REGULAR, .report = report_policies},
    {"policy", MODE_REGULAR, .report = report_policy, .change = change_policy},
    {0},
};
