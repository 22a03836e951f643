/*
 * Looking at the page-table entries of a process without disturbing it: no page and no table comes
 * in from swap. The scan may sleep and the process may end meanwhile, so it is named by its pid.
 */
#pragma once

#include "mm/vm/entry.h"

/* It must not sleep. The entry may be part of a copy of its table. */
typedef void (*entry_visitor)(const pte_t *entry, uint32_t address, void *context);

/* Visits each entry of the range that is not empty. Returns 0, -ESRCH, -ENOMEM or -EIO. */
MUST_CHECK int page_scan(int pid, uint32_t start, uint32_t end, entry_visitor visit, void *context);

/* Whether a page is one process's own data, or a copy-on-write share of such, and in no file. */
bool page_is_anonymous(const struct frame *page);
