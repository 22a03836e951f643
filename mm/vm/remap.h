/* Moving part of a region to another address, for mremap. */
#pragma once

#include "mm/vm/mmap.h"

/*
 * Moves `size` bytes of one region to the place and size that `to` asks for; the region supplies
 * the rest of the request. With `keeps_region`, the old range stays mapped, but empty. After an
 * error it is as it was. May sleep.
 */
MUST_CHECK int space_move(struct address_space *space, uint32_t start, uint32_t size,
                          struct map_request to, bool keeps_region, uint32_t *new_start);
