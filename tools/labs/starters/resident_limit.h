/*
 * A limit on the resident set, which is the pages that an address space has mapped. A space that
 * goes past its `resident_limit` gives up pages of its own. That is local replacement, where the
 * kernel's policy is global. Nothing here sleeps.
 */
#pragma once

#include "mm/vm/space.h"

/*
 * The lowest address from `address` on whose entry names a frame. If there is none below USER_END,
 * the lowest of all. 0 if the space has no page mapped. `address` is a multiple of PAGE_SIZE, and
 * at most USER_END.
 */
uint32_t resident_next(struct address_space *space, uint32_t address);

/*
 * Runs the space's own clock, and returns its victim, which is still mapped. NULL if no page of the
 * space may be evicted.
 */
struct frame *resident_choose_victim(struct address_space *space);

/* Evicts pages until the space is within its limit, if it can. It is called after each fault. */
void resident_limit_enforce(struct address_space *space);
