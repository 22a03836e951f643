/* A process's table of open files, which grows as needed. A zeroed table is an empty one. */
#pragma once

#include "kernel/fs/file.h"

#define DESCRIPTORS_MAX 4096u /* as far as the limit can be raised */

struct descriptor {
    struct file *file; /* a reference, or NULL */
    bool close_on_exec;
};

struct descriptors {
    struct descriptor *slots;
    uint32_t capacity;
    uint32_t limit; /* new numbers must be below it */
};

/*
 * NULL if the number is not open. Only its own process changes a table, so the caller need not take
 * a reference.
 */
static inline struct file *descriptor_file(const struct descriptors *table, int number)
{
    return (uint32_t)number < table->capacity ? table->slots[number].file : NULL;
}

/* Makes room for the first free number from `lowest` on, and returns it or an error. */
MUST_CHECK int descriptor_find_free(struct descriptors *table, uint32_t lowest);

/* These take a reference of their own, and return the number or an error. */
MUST_CHECK int descriptor_add(struct descriptors *table, struct file *file, uint32_t lowest,
                              bool close_on_exec);
/* Closes what had that number. May sleep. */
MUST_CHECK int descriptor_set(struct descriptors *table, int number, struct file *file,
                              bool close_on_exec);

/* Fills an empty table. Returns 0 or -ENOMEM. */
MUST_CHECK int descriptors_copy(struct descriptors *to, const struct descriptors *from);

/* Closing may sleep. */
int descriptor_close(struct descriptors *table, int number);
void descriptors_close_for_exec(struct descriptors *table);
void descriptors_destroy(struct descriptors *table);
