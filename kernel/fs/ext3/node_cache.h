/*
 * Inodes in memory. One with no reference is kept for a while, with its cached pages; one with no
 * reference and no link is deleted. All may sleep.
 */
#pragma once

#include "kernel/fs/ext3/state.h"

/* Makes the volume's hash table. Returns false if there is no memory. */
MUST_CHECK bool nodes_start(struct ext3 *fs);

/* Gives a reference. */
MUST_CHECK int node_get(struct ext3 *fs, uint32_t number, struct node **node);

/* A node that is not on the disk yet, or NULL. Once it has a number there, node_enter it. */
struct node *node_create(struct ext3 *fs, uint16_t mode);
void node_enter(struct node *node);

/* The `release` of kernel/fs/inode.h. */
void node_release(struct inode *inode);

/*
 * The `forget_unused` of a volume. It frees the nodes with no reference and nothing to write, the
 * cached names, and every directory's index.
 */
void nodes_forget_unused(struct volume *volume);
