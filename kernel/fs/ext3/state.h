/*
 * What ext3 keeps in memory about a volume and its inodes, and a map of this folder.
 *
 * Some words first. A file's contents are its data. All that describes files is metadata: inodes,
 * bitmaps, indirect blocks and directories. A logical block is counted from the start of a file,
 * and a physical block from the start of the volume. The physical block where a piece of metadata
 * belongs is its home, as opposed to its copy in the journal. A stream is the page cache's record
 * of something that it caches (mm/cache/stream.h), and a node is an ext3 inode in memory.
 *
 * To learn how the volume survives a crash, read these in order:
 *
 *     journal/journal.c        write-ahead logging: commits and checkpoints
 *     journal/change.c         how an operation joins a transaction, and is undone if it fails
 *     journal/log_writer.c     what a transaction looks like in the log
 *     journal/recovery.c       replaying the log after a crash
 *     data.c                   file data, which is not logged but is written before the commit
 *     journal/ordered.c        writing that data
 *
 * The rest is an ordinary Unix file system. From the bottom up:
 *
 *     damage       telling the user and the superblock that the volume is damaged
 *     track_buffer read-ahead for small files
 *     disk         raw block I/O, and the stream that caches the volume's metadata
 *     node         an inode's record on the disk, and the orphan list
 *     allocate     the bitmaps of free blocks and inodes
 *     block_map    from a logical block to a physical block
 *     truncate     freeing a file's blocks
 *     directory    directory entries, with the help of name_cache and name_index
 *     node_cache   keeping inodes in memory, and deleting them
 *     operations   create, link, rename and the rest of what kernel/fs/inode.h asks for
 *     mount        start-up, with the help of survey, journal/journal_open and orphans
 *     format       making an empty volume
 *
 * geometry, name_index, system_zones, timestamps, journal/crc32 and journal/recovery are plain C,
 * which also builds on the host for the tests.
 */
#pragma once

#include "drivers/block/block.h"
#include "kernel/fs/ext3/geometry.h"
#include "kernel/fs/ext3/journal/journal_layout.h"
#include "kernel/fs/ext3/system_zones.h"
#include "kernel/fs/inode.h"
#include "mm/cache/log.h"

/* The log never holds more transactions than this, however small they are. */
enum { LOG_MAX_TRANSACTIONS = 128 };

/*
 * The most blocks that a transaction can change and revoke, and the most that one operation needs.
 * A transaction is committed as soon as one more operation might not fit in it.
 */
enum { TRANSACTION_BLOCKS = 256, TRANSACTION_REVOKES = 256, OPERATION_BLOCKS = 48 };
enum { UNDO_RECORDS = 256, UNDO_BYTES = 8 * 1024 };

/* A block of metadata: where it is cached, and where it belongs. */
struct logged_block {
    struct stream *stream;
    uint32_t logical;  /* its position in the stream */
    uint32_t physical; /* its home on the disk */
};

/* The running transaction: all changes to metadata since the last commit. */
struct transaction {
    uint32_t sequence;
    bool has_begun; /* some page waits for its commit, even if the change was undone */
    uint32_t block_count, revoke_count;
    struct logged_block blocks[TRANSACTION_BLOCKS];
    uint32_t revokes[TRANSACTION_REVOKES]; /* metadata blocks that it frees */
    struct sparse_array freed;             /* by group, a bitmap of all blocks that it frees */
    struct list ordered;                   /* nodes with data that must reach the disk first */
};

/*
 * The journal is a hidden file. A position is a logical block of that file. Position 0 holds the
 * journal's superblock, and the log is a ring of the positions from `first` up to `length`.
 */
struct journal {
    struct extent {
        uint32_t position, block;
    } * extents; /* the journal's file, as runs of blocks */
    uint32_t extent_count;
    struct journal_superblock as_found; /* at mount */
    uint32_t first, length;
    uint32_t head;                /* the position that is written next */
    uint32_t tail, tail_sequence; /* the position and number of the oldest transaction kept */
    uint32_t starts[LOG_MAX_TRANSACTIONS]; /* where recent transactions begin, by sequence */
    uint32_t commits, checkpoints;
};

/* What the operation in progress has overwritten, so that it can be put back (journal/change.c). */
struct undo {
    uint32_t count, bytes_used;
    uint32_t block_count, revoke_count; /* of the transaction, when the operation began */
    struct undo_record {
        struct frame *page; /* the cached page that changed, or NULL for a kernel variable */
        uintptr_t location; /* an offset in that page, or the variable's address */
        uint32_t size;
    } records[UNDO_RECORDS];
    uint8_t bytes[UNDO_BYTES];
};

/* A bitmap is checked before anything is first taken from it. */
enum { BITMAP_UNCHECKED, BITMAP_VALID, BITMAP_DAMAGED };

struct bitmap_summary {
    uint8_t state;
    uint32_t used_below; /* every bit below this one is set, so no search need look there */
};

struct group_summary {
    uint32_t inode_table; /* its first block */
    struct bitmap_summary blocks, inodes;
};

struct ext3 {
    struct volume volume;
    char source[16];
    struct block_device *device;
    struct geometry geometry;
    struct system_zones zones;
    const struct inode_operations *operations;
    struct stream metadata;   /* the whole device, by offset; only metadata is reached through it */
    struct stream tracks;     /* the whole device again, for track_buffer.h */
    uint32_t last_small_file; /* the first block of the last small file that was read */
    struct frame *scratch;    /* two frames, which only the holder of `lock` may use */
    struct frame *gap_frame;  /* receives the unwanted blocks in the middle of a read */

    /* Held for an operation that changes metadata, and for a commit. Reading needs no lock. */
    struct mutex lock;
    struct log log;
    struct journal journal;
    struct transaction running;
    struct undo undo;
    uint32_t free_blocks, free_inodes;
    struct group_summary *groups;
    struct node *orphans; /* in the order of the list on the disk */
    bool in_use;          /* the disk says that it is not clean */
    bool was_unclean;     /* it was not unmounted cleanly, so e2fsck must check it */
    bool failed;          /* a commit, a checkpoint or a superblock write has failed */
    bool may_write; /* the disk and the features allow it, even if errors have made it read-only */
    bool is_open;   /* ext3_open has accepted it */

    /* See damage.h. */
    struct mutex superblock_lock;
    struct frame *damage_buffer;
    bool has_errors; /* the superblock has its error bit, or must get it */
    bool damage_reported;

    struct node **buckets; /* the hash table of node_cache.c */
    uint32_t bucket_count;
    struct list unused; /* nodes with no reference, oldest first */
    uint32_t unused_count;
    struct cached_name *names; /* the table of name_cache.c */
    uint32_t name_count;
    struct list indexed;  /* the directories that have an index, least recently used first */
    uint32_t index_pages; /* what those indexes take */
};

/* The part of a node that only an operation changes. */
struct node_record {
    uint32_t pointers[INODE_POINTERS];
    uint64_t size; /* the size on the disk; the stream's is larger during an append */
    uint32_t flags, deleted, attribute_block;
    bool is_orphan;
    struct node *next_orphan;
};

struct node {
    struct inode inode;
    struct node_record record;
    uint32_t goal;                         /* where to look for its next block */
    uint32_t read_to;                      /* the page after the last that was read from the disk */
    uint32_t ordered_first, ordered_end;   /* the pages to write before the next commit */
    struct list ordered_link, unused_link; /* each is empty while the node is not on that list */
    struct node *hash_next;
    bool is_being_truncated; /* the record has the new size, but the stream still has the old */
    bool is_gone;            /* it is not in the hash table: deleted, or not yet created */

    /* These are for a directory (directory.c). */
    struct name_index *index; /* NULL if it has none */
    struct list indexed_link;
    bool cannot_be_indexed; /* a part of it is damaged or unreadable */
    uint32_t recent_entry; /* where a search may begin: always the offset of an entry, or the end */
};

static inline struct node *node_of(struct inode *inode)
{
    return CONTAINER_OF(inode, struct node, inode);
}

static inline struct ext3 *volume_of(const struct node *node)
{
    return CONTAINER_OF(node->inode.volume, struct ext3, volume);
}

static inline struct node **bucket_for(const struct ext3 *fs, uint32_t inode_number)
{
    return &fs->buckets[inode_number % fs->bucket_count];
}

/* For the steps of a mount. -EINVAL tells ext3_open that the reason has been given. */
static inline int refuse_volume(struct sink *why, const char *reason)
{
    sink_print(why, reason);
    return -EINVAL;
}

static inline uint32_t blocks_per_page(const struct ext3 *fs)
{
    return PAGE_SIZE / fs->geometry.block_size;
}

static inline uint32_t sectors_per_block(const struct ext3 *fs)
{
    return fs->geometry.block_size / SECTOR_SIZE;
}
