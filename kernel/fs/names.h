/*
 * Changing and reading directories, with the checks that all file systems share. Each takes places
 * from path.h, and looks again under the volume's lock, since they may be out of date. All may
 * sleep.
 */
#pragma once

#include "kernel/fs/path.h"

/* On success, place->inode is the new inode. */
MUST_CHECK int name_create(struct place *place, const struct new_inode *what);

/* The same from a path. Gives a reference, unless `made` is NULL. */
MUST_CHECK int name_create_at(struct inode *start, const char *path, const struct new_inode *what,
                              struct inode **made);

MUST_CHECK int name_link(struct place *place, struct inode *inode);

/* unlink, or with `is_directory` rmdir. */
MUST_CHECK int name_remove(struct place *place, bool is_directory);

MUST_CHECK int name_rename(struct place *from, struct place *to, bool may_replace);

/* As next_entry in inode.h, with "." and ".." first. Positions start at 0. */
MUST_CHECK int directory_next(struct inode *directory, uint64_t *position,
                              struct directory_entry *entry);
