/* The tree of volumes. A volume is mounted once, at start-up, and stays. */
#pragma once

#include "kernel/fs/inode.h"

extern struct inode *root_directory;
extern struct list all_volumes;

/* Fills in what is common. The caller sets the root, and whatever else applies. */
void volume_init(struct volume *volume, const char *source, const char *type);

/* Puts the volume in place of a directory, or with NULL makes it the root. */
void volume_mount(struct volume *volume, struct inode *directory);

/* Puts any directory in place of another, as a bind mount does on Linux. */
void directory_cover(struct inode *directory, struct inode *cover);

/* Writes out every dirty page and every volume's own state. Returns the first error. May sleep. */
int volumes_sync(void);

/* In the format of Linux's /proc/mounts. */
void report_mounts(struct sink *out);

/* Frees the cached inodes that nobody uses, with their pages and indexes. May sleep. */
void volumes_forget_unused(void);
