/*
 * Replaying a journal, in plain C. It goes through the log three times: to find the last whole
 * transaction, to gather revokes, and to copy each block that is not revoked to its home. It only
 * ever writes what the log says, so a replay that is cut short can simply be done again.
 */
#pragma once

#include "kernel/fs/ext3/journal_layout.h"
#include "kernel/lib/allocator.h"

struct recovery {
    uint32_t block_size, volume_blocks;
    void *control, *data; /* a block each */
    const struct allocator *memory;
    /* Both return 0 or an error, and get `control` or `data`. */
    int (*read_log)(struct recovery *recovery, uint32_t position, void *block);
    int (*write_home)(struct recovery *recovery, uint32_t number, void *block);

    /* Results. */
    uint32_t transactions, next_sequence;
};

/* NULL if the journal can be used, or else what is wrong. `room` is its file's size in blocks. */
const char *journal_find_fault(const struct journal_superblock *super, uint32_t block_size,
                               uint32_t room);

/* Takes a superblock with no fault. Returns 0, -EUCLEAN, -ENOMEM or an I/O error. */
MUST_CHECK int journal_replay(struct recovery *recovery, const struct journal_superblock *super);
