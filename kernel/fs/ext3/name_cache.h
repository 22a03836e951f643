/*
 * A cache of recent lookups, like Linux's dentry cache. The paths that a program uses mostly share
 * their first names, and a hit gives the inode's number without reading the directory.
 */
#pragma once

#include "kernel/fs/ext3/state.h"

/* Returns false if there is no memory. May sleep. */
MUST_CHECK bool name_cache_start(struct ext3 *fs);

void name_cache_clear(struct ext3 *fs);

/* The number of the inode that the name leads to, or 0 if that is not known. */
uint32_t name_cache_get(const struct node *directory, const char *name);

/* Records it. Set it to 0 when the name is removed or comes to lead elsewhere. */
void name_cache_set(const struct node *directory, const char *name, uint32_t number);
