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

/* What to do about a file that has the new name already. The numbers are renameat2's flags. */
enum if_taken { REPLACE_IT, LEAVE_IT, EXCHANGE_WITH_IT };

MUST_CHECK int name_rename(struct place *from, struct place *to, enum if_taken if_taken);

/* As next_entry in inode.h, with "." and ".." first. Positions start at 0. */
MUST_CHECK int directory_next(struct inode *directory, uint64_t *position,
                              struct directory_entry *entry);
