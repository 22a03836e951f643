/* Bringing a range's pages into memory ahead of their use, and keeping them there. */
#pragma once

#include "mm/vm/mmap.h"

enum { AS_IT_WILL_BE_USED = 0 };

/*
 * Faults in every page that may be accessed, for REGION_READ, REGION_WRITE or AS_IT_WILL_BE_USED.
 * Stops at an error, and returns it. May sleep.
 */
int space_populate(struct address_space *space, uint32_t start, uint32_t size, uint32_t access);

/* Reads the range's pages that are in files or swap onto the standby list. May sleep. */
void space_prefetch(struct address_space *space, uint32_t start, uint32_t size);

/* Populates a range if it is locked, unless that was only for the pages that fault. May sleep. */
int space_fill_locked(struct address_space *space, uint32_t start, uint32_t size);

/*
 * space_map for the running process, within its limits. The region is locked and filled if the
 * request or mlockall says so. `is_file` is false for memory that only swap can hold. May sleep.
 */
MUST_CHECK int process_map(struct map_request *request, bool is_file, uint32_t *start);

/* The flags that any region in the range has. */
uint32_t space_flags_within(const struct address_space *space, uint32_t start, uint32_t size);
