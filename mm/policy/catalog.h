/* Every policy, by name. A new policy is one file, and one line in catalog.c. */
#pragma once

#include "mm/policy/policy.h"

/* Ends with NULL. */
extern const struct policy_type *const policy_catalog[];

/* NULL if there is none of that name. */
const struct policy_type *policy_find(const char *name);
