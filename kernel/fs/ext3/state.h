/*
 * What ext3 keeps in memory about a volume and its inodes. From the bottom up, the files here are:
 *
 *     disk         raw block I/O, and the stream that caches the volume's metadata
 *     log_writer   the ring of blocks in the journal
 *     journal      commits, checkpoints, and marking the volume in use or clean
 *     change       one operation's changes to metadata: all of them, or none
 *     allocate     the bitmaps
 *     node         an inode's record on the disk; orphans
 *     block_map    from a place in a file to a block; truncate frees them
 *     data         the pagers of files and directories
 *     directory    entries
 *     node_cache   inodes in memory, and their end
 *     operations   what kernel/fs/inode.h asks for
 *     mount        recovery and start-up
 */
#pragma once

#include "drivers/block/block.h"
#include "kernel/fs/ext3/geometry.h"
#include "kernel/fs/inode.h"
#include "mm/cache/log.h"

enum { NODE_BUCKETS = 256, JOURNAL_REMEMBERS = 128 };

/* A transaction is committed before it is within one operation's needs of these. */
enum { TRANSACTION_BLOCKS = 256, TRANSACTION_REVOKES = 256, OPERATION_BLOCKS = 48 };
enum { UNDO_RECORDS = 256, UNDO_BYTES = 8 * 1024 };

/* A block of metadata: where it is cached, and where it belongs. */
struct logged_block {
    struct stream *stream;
    uint32_t place; /* in the stream, in blocks */
    uint32_t number;
};

/* The one running transaction. */
struct transaction {
    uint32_t sequence;
    bool has_begun; /* some page is held back for it, even if its changes were undone */
    uint32_t block_count, revoke_count;
    struct logged_block blocks[TRANSACTION_BLOCKS];
    uint32_t revokes[TRANSACTION_REVOKES]; /* metadata blocks that it frees */
    struct sparse_array freed;             /* by group, a bitmap of all blocks that it frees */
    struct list ordered;                   /* nodes with data that must reach the disk first */
};

struct journal {
    struct extent {
        uint32_t position, block;
    } * extents; /* the journal's file, as runs of blocks */
    uint32_t extent_count;
    uint32_t first, length;
    uint32_t head, tail, tail_sequence;
    uint32_t starts[JOURNAL_REMEMBERS]; /* where recent transactions begin, by sequence */
    uint32_t commits, checkpoints;
};

/* What the operation in progress has overwritten. */
struct undo {
    uint32_t count, bytes_used;
    uint32_t block_count, revoke_count; /* of the transaction, when the operation began */
    struct undo_record {
        struct frame *page; /* NULL if `place` is an address */
        uintptr_t place;
        uint32_t size;
    } records[UNDO_RECORDS];
    uint8_t bytes[UNDO_BYTES];
};

struct ext3 {
    struct volume volume;
    char source[16];
    struct block_device *device;
    struct geometry geometry;
    const struct inode_operations *operations;
    struct stream metadata; /* the whole device, by offset; only metadata is reached through it */
    struct frame *scratch;  /* two frames, for I/O of the lock's holder */
    struct frame *bin;      /* receives what a read passes over */

    /* Held for an operation that changes metadata, and for a commit. Reading needs no lock. */
    struct mutex lock;
    struct log log;
    struct journal journal;
    struct transaction running;
    struct undo undo;
    uint32_t free_blocks, free_inodes;
    struct node *orphans; /* in the order of the list on the disk */
    bool in_use;          /* the disk says that it is not clean */
    bool was_unclean;     /* ext2 that only e2fsck can vouch for */
    bool failed, damage_reported;

    struct node *buckets[NODE_BUCKETS];
    struct list unused; /* nodes with no reference, oldest first */
    uint32_t unused_count;
};

/* The part of a node that only an operation changes. */
struct node_record {
    uint32_t pointers[INODE_POINTERS];
    uint64_t size; /* trails the stream's while a write is extending the file */
    uint32_t flags, deleted, attribute_block;
    bool is_orphan;
    struct node *next_orphan;
};

struct node {
    struct inode inode;
    struct node_record record;
    uint32_t goal;                         /* where to look for its next block */
    uint32_t ordered_first, ordered_end;   /* pages */
    struct list ordered_link, unused_link; /* each is empty while the node is not on that list */
    struct node *hash_next;
    bool is_being_cut; /* the record has the new size, but the stream may still be read past it */
    bool is_gone;      /* from the disk and the hash table */
};

static inline struct node *node_of(struct inode *inode)
{
    return CONTAINER_OF(inode, struct node, inode);
}

static inline struct ext3 *volume_of(const struct node *node)
{
    return CONTAINER_OF(node->inode.volume, struct ext3, volume);
}

static inline uint32_t blocks_per_page(const struct ext3 *fs)
{
    return PAGE_SIZE / fs->geometry.block_size;
}

static inline uint32_t sectors_per_block(const struct ext3 *fs)
{
    return fs->geometry.block_size / SECTOR_SIZE;
}
