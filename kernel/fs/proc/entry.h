/* The description of a file, link or directory of /proc. */
#pragma once

#include "kernel/fs/inode.h"
#include "kernel/lib/format.h"

/* The numbers in a path: /proc/OUTER/fd/INNER. */
struct proc_key {
    int outer, inner;
};

/*
 * Of the functions, only `describe`, `read` and `change` may sleep. Those that can fail return 0 or
 * an error.
 */
struct proc_entry {
    const char *name; /* NULL ends a table */
    uint16_t type;

    /* A file's text or a link's target: one of these two. */
    void (*report)(struct sink *out);
    int (*describe)(struct sink *out, struct proc_key key);
    /* If it is not NULL, the file can be written, and this takes the text without its line end. */
    int (*change)(struct proc_key key, const char *text);
    /* Or else a file that is too large to make at once, and is read like any other. */
    int (*read)(struct proc_key key, void *to, size_t size, uint64_t *position);
    /* Or else a file of one number: a variable, which can be written, or failing that a constant.
     */
    uint32_t *variable, constant;
    /* Or else where a link leads, with no reference; NULL if that has gone. */
    struct inode *(*target)(struct proc_key key);

    /* What a directory holds. Either may be NULL. */
    const struct proc_entry *named, *numbered;
    int (*next_number)(struct proc_key key, int lowest); /* -1 if there is none */
};
