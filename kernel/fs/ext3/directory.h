/*
 * A directory's entries, reached through its own stream. Linux may keep a hash tree inside a
 * directory. Such a directory reads correctly as a plain list; its tree is given up at the first
 * change, and `e2fsck -D` builds it again. The caller holds the lock in `struct volume`. Those that
 * change a directory run within an operation (journal/change.h), and store it. All may sleep.
 */
#pragma once

#include "kernel/fs/ext3/state.h"

MUST_CHECK int directory_find(struct node *directory, const char *name, uint32_t *number);

/* The `next_entry` of kernel/fs/inode.h. */
MUST_CHECK int directory_list(struct inode *inode, uint64_t *position,
                              struct directory_entry *entry);

MUST_CHECK int directory_add(struct node *directory, const char *name, const struct inode *inode);
MUST_CHECK int directory_remove(struct node *directory, const char *name,
                                const struct inode *inode);

/* Makes an entry that names `old`, or any inode if that is NULL, name another. */
MUST_CHECK int directory_repoint(struct node *directory, const char *name, const struct inode *old,
                                 const struct inode *inode);

/* Frees the index of its names, if it has one. */
void directory_drop_index(struct node *directory);
