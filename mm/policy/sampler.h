/*
 * Round-robin polling for a policy whose own lists keep changing order. It holds every page in a
 * ranking of equal ranks. In exact replay it holds nothing and does nothing.
 */
#pragma once

#include "mm/policy/ranking.h"

struct sampler {
    struct ranking pages;
};

MUST_CHECK static inline bool sampler_start(struct sampler *sampler, struct policy *policy)
{
    return !policy_is_live(policy) || ranking_start(&sampler->pages, policy);
}

static inline void sampler_add(struct sampler *sampler, struct policy_page *page)
{
    if (sampler->pages.slots)
        ranking_add(&sampler->pages, page, 0);
}

static inline void sampler_remove(struct sampler *sampler, struct policy_page *page)
{
    if (sampler->pages.slots)
        ranking_remove(&sampler->pages, page);
}

static inline void sampler_poll(struct sampler *sampler, struct policy *policy)
{
    ranking_sample(&sampler->pages, policy);
}
