#include "mm/policy/catalog.h"

extern const struct policy_type opt_policy, lru_policy, lfu_policy, fifo_policy, clock_policy,
    clock_last_policy, ttl_policy, random_policy, arc_policy, clockpro_policy, s3fifo_policy,
    second_chance_policy, enhanced_clock_policy, nru_policy, nfu_policy, aging_policy,
    working_set_policy, wsclock_policy, adaptive_policy, most_recent_policy, mfu_policy;

/* clang-format off */
const struct policy_type *const policy_catalog[] = {
    &opt_policy, &lru_policy, &lfu_policy, &fifo_policy, &clock_policy, &clock_last_policy,
    &ttl_policy, &random_policy, &arc_policy, &clockpro_policy, &s3fifo_policy,
    &second_chance_policy, &enhanced_clock_policy, &nru_policy, &nfu_policy, &aging_policy,
    &working_set_policy, &wsclock_policy, &adaptive_policy, &most_recent_policy, &mfu_policy, NULL};
/* clang-format on */

const struct alias policy_aliases[] = {
    {"optimal", "opt"},
    {"belady", "opt"},
    {"min", "opt"},
    {"rand", "random"},
    {"fcfs", "fifo"},
    {"2nd-chance", "second-chance"},
    {"enhanced-second-chance", "enhanced-clock"},
    {"ageing", "aging"},
    {"ws", "working-set"},
    {"working-set-clock", "wsclock"},
    {NULL, NULL},
};

const struct policy_type *policy_find(const char *name)
{
    const struct policy_type *found = NULL;

    name = name_behind(name, policy_aliases);
    for (const struct policy_type *const *type = policy_catalog; *type; type++)
        if (names_match((*type)->name, name))
            found = *type;
    return found;
}

static const char *name_at(size_t index, bool only_live)
{
    for (const struct policy_type *const *place = policy_catalog; *place; place++) {
        const struct policy_type *type = *place;
        const char *name = type->name;

        if (!(only_live && type->replay_only) && policy_find(name) == type && index-- == 0)
            return name;
    }
    return NULL;
}

const char *policy_any_name(size_t index)
{
    return name_at(index, false);
}

const char *policy_live_name(size_t index)
{
    return name_at(index, true);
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
