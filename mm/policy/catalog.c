#include "mm/policy/catalog.h"

#include "kernel/lib/string.h"

extern const struct policy_type clock_policy;

const struct policy_type *const policy_catalog[] = {&clock_policy, NULL};

const struct policy_type *policy_find(const char *name)
{
    const struct policy_type *const *type = policy_catalog;

    while (*type && !text_equal((*type)->name, name))
        type++;
    return *type;
}
