#include "mm/policy/catalog.h"

#include "kernel/lib/string.h"

extern const struct policy_type opt_policy, lru_policy, lfu_policy, fifo_policy, clock_policy,
    clock_last_policy, ttl_policy, random_policy, arc_policy, clockpro_policy, s3fifo_policy;

const struct policy_type *const policy_catalog[] = {
    &opt_policy, &lru_policy,    &lfu_policy, &fifo_policy,     &clock_policy,  &clock_last_policy,
    &ttl_policy, &random_policy, &arc_policy, &clockpro_policy, &s3fifo_policy, NULL};

const struct policy_type *policy_find(const char *name)
{
    const struct policy_type *const *type = policy_catalog;

    while (*type && !text_equal((*type)->name, name))
        type++;
    return *type;
}

const char *policy_live_name(size_t index)
{
    for (const struct policy_type *const *type = policy_catalog; *type; type++)
        if (!(*type)->replay_only && index-- == 0)
            return (*type)->name;
    return NULL;
}

bool policy_refuse_replay_only(const char *name, const char *who, struct sink *errors)
{
    const struct policy_type *type = policy_find(name);

    if (!type || !type->replay_only)
        return false;
    sink_printf(errors, "%s: %s is for replay only, since %s; allowed: ", who, name,
                type->replay_only);
    for (size_t index = 0; policy_live_name(index); index++)
        sink_printf(errors, "%s%s", index ? ", " : "", policy_live_name(index));
    sink_print(errors, "\n");
    return true;
}
