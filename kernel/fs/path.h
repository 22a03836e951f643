/*
 * From a path to a place: a directory, a name in it, and the inode there if there is one. Paths
 * are in kernel memory. A relative one starts at `start`. Everything here may sleep.
 */
#pragma once

#include "kernel/fs/inode.h"

enum last_link { KEEP_LAST_LINK, FOLLOW_LAST_LINK };

struct place {
    struct inode *directory; /* a reference */
    struct inode *inode;     /* a reference, or NULL if nothing has that name */
    char name[NAME_MAX + 1];
    bool ends_in_slash;
};

/* Only the last name may be missing. After 0, end with place_put. */
MUST_CHECK int path_find_place(struct inode *start, const char *path, enum last_link last,
                               struct place *place);
void place_put(struct place *place);

/* Gives a reference to what the path names, which must exist. */
MUST_CHECK int path_find(struct inode *start, const char *path, enum last_link last,
                         struct inode **inode);

/* Whether the name is "." or "..". */
bool name_is_dots(const char *name);
