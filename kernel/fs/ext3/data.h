/*
 * The pagers through which the page cache reads and writes the pages of files and directories, and
 * changing a file's size. data.c explains how they work with the journal.
 */
#pragma once

#include "kernel/fs/ext3/state.h"

enum { FIRST_READ_RUN = 16 }; /* the pages that a fault reads, until it sees a sequence */

extern const struct pager file_pager, directory_pager;

/* The `resize` of kernel/fs/inode.h. May sleep. */
MUST_CHECK int data_resize(struct inode *inode, uint64_t size);

/* Frees what lies past an orphan's size, and takes it off the list. May sleep. */
MUST_CHECK int data_finish_truncate(struct node *node);

/* The `seek` of kernel/fs/inode.h. May sleep. */
MUST_CHECK int data_seek(struct inode *inode, uint64_t *offset, bool to_data);
