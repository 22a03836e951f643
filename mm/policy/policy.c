#include "mm/policy/policy.h"

struct policy *policy_create(const struct policy_type *type, const struct policy_host *host,
                             uint32_t capacity)
{
    struct policy *policy = host->memory->allocate(type->size);

    if (!policy)
        return NULL;
    *policy = (struct policy){.type = type, .host = host, .capacity = capacity};
    if (!type->start(policy)) {
        policy_destroy(policy);
        return NULL;
    }
    return policy;
}

void policy_destroy(struct policy *policy)
{
    policy->host->memory->release(policy);
}
