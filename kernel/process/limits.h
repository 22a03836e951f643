/*
 * Resource limits. A system call asks here before it lets the running process grow. A limit that
 * was never lowered costs one comparison, since sizes are added up only when there is one to keep.
 * Nothing here sleeps.
 */
#pragma once

#include "kernel/process/process.h"

void limits_start(void);

/* Gives a process that the monitor starts its first limits. */
void limits_init(struct process *process);

/* Returns 0, -EINVAL or -EPERM. */
MUST_CHECK int limit_set(struct process *process, enum limit_kind kind, struct limit limit);

static inline uint64_t my_limit(enum limit_kind kind)
{
    return current_process()->limits[kind].soft;
}

/* How many pages of a range lie in regions whose flags, of those in `mask`, are just `flags`. */
uint32_t pages_with_flags(const struct address_space *space, uint32_t start, uint32_t end,
                          uint32_t mask, uint32_t flags);

/* Whether RAM and swap could hold so many pages at all. This is Linux's heuristic overcommit. */
bool could_ever_hold(uint64_t pages);

/* Whether so many more pages may be mapped with these REGION_ flags, of a file or of none. */
bool may_map_more(uint32_t pages, uint32_t flags, bool is_file);

/* Likewise for private pages that are mapped already, and are to become writable. */
bool may_write_to_more(uint32_t pages, uint32_t flags);

/* Whether so many more pages may be locked, by this process's limit and by the whole machine's. */
bool may_lock_pages(uint32_t pages);

/* Returns 0 if a file may grow to that size. Otherwise it raises SIGXFSZ and returns -EFBIG. */
MUST_CHECK int check_file_size(uint64_t size);

/* The slow half of limit_write. */
int limit_write_slowly(const struct file *file, uint64_t offset, size_t size);

/* How many of `size` bytes may be written at `offset`, or the error of check_file_size. */
static inline int limit_write(const struct file *file, uint64_t offset, size_t size)
{
    return LIKELY(my_limit(LIMIT_FILE_SIZE) == UNLIMITED) ? (int)size
                                                          : limit_write_slowly(file, offset, size);
}

/* The `map_end` for a new program of this process, which leaves room for its stack. */
uint32_t limits_map_end(const struct process *process);
