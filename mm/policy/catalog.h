/* Every policy, by name. A new policy is one file, and its name in catalog.c. */
#pragma once

#include "mm/policy/policy.h"

/* Ends with NULL. */
extern const struct policy_type *const policy_catalog[];

/* NULL if there is none of that name. */
const struct policy_type *policy_find(const char *name);

/* The names of those that can run live; NULL after the last. */
const char *policy_live_name(size_t index);

/* If that policy cannot run live, says why and which ones can, and returns true. */
bool policy_refuse_replay_only(const char *name, const char *who, struct sink *errors);
