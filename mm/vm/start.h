/* Starting virtual memory, once physical memory and the first thread are there. */
#pragma once

#include "mm/policy/policy.h"

/* Page tables, the fault handler, objects and guarded stacks. False without memory. */
MUST_CHECK bool virtual_memory_start(void);

/*
 * Lets pages take up to `frames` frames, or with 0 all that are free, and starts the policy and the
 * writers. Start swap first. False without memory.
 */
MUST_CHECK bool paging_start(uint32_t frames, const struct policy_type *policy);
