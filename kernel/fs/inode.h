/*
 * The file-system interface. A volume is one mounted file system; an inode is one of its files,
 * embedded in a record of the file system's own. Every inode is also a stream, which holds its
 * size, its cached data and its count of references, so a mapping keeps a file alive just as an
 * open does.
 *
 * All operations may sleep, and return 0 or an error unless they say otherwise. An inode that one
 * gives back comes with a reference.
 */
#pragma once

#include "kernel/thread/mutex.h"
#include "mm/cache/stream.h"

#define NAME_MAX 255
#define PATH_MAX 4096 /* with the terminator */
#define LINK_MAX 32000

enum {
    MODE_TYPE = 0170000,
    MODE_FIFO = 0010000,
    MODE_CHARACTER = 0020000,
    MODE_DIRECTORY = 0040000,
    MODE_BLOCK = 0060000,
    MODE_REGULAR = 0100000,
    MODE_SYMLINK = 0120000,
    MODE_SOCKET = 0140000,
    MODE_PERMISSIONS = 07777,
    MODE_OWNER_WRITE = 0200,
    MODE_ANY_EXECUTE = 0111,
};

/* What may no longer be done to a file, with fcntl's numbers. SEAL_SEALS forbids further seals. */
enum {
    SEAL_SEALS = 0x1,
    SEAL_SHRINKING = 0x2,
    SEAL_GROWING = 0x4,
    SEAL_WRITING = 0x8,
    SEAL_FUTURE_WRITING = 0x10, /* mappings that exist already may go on writing */
    ALL_SEALS = 0x1F,
    SEALS_AGAINST_WRITING = SEAL_WRITING | SEAL_FUTURE_WRITING,
};

#define DEVICE_NUMBER(major, minor) ((uint32_t)(major) << 8 | (minor))
#define DEVICE_MAJOR(number)        ((number) >> 8 & 0xFFF)
#define DEVICE_MINOR(number)        ((number)&0xFF)

struct file;
struct inode;
struct volume;

struct directory_entry {
    uint32_t number;
    uint16_t type; /* MODE_TYPE bits, or 0 if unknown */
    char name[NAME_MAX + 1];
};

struct new_inode {
    uint16_t mode;
    uint32_t device;    /* for a device node */
    const char *target; /* for a symbolic link */
};

/*
 * The first seven run under the volume's lock, and never see "." or "..". names.c has made the
 * checks that hold for all file systems; these keep the link counts, those of parent directories
 * too. A file system that cannot be changed leaves out all but the first two.
 */
struct inode_operations {
    int (*lookup)(struct inode *directory, const char *name, struct inode **found);
    /* Gives the entry at or after *position and moves that past it. Returns 1, or 0 at the end. */
    int (*next_entry)(struct inode *directory, uint64_t *position, struct directory_entry *entry);
    int (*create)(struct inode *directory, const char *name, const struct new_inode *what,
                  struct inode **made);
    int (*link)(struct inode *directory, const char *name, struct inode *inode);
    int (*unlink)(struct inode *directory, const char *name, struct inode *inode);
    int (*rename)(struct inode *from, const char *old_name, struct inode *inode, struct inode *to,
                  const char *new_name, struct inode *replaced);
    /* Makes each of two names lead to the other's inode. */
    int (*exchange)(struct inode *from, const char *old_name, struct inode *inode, struct inode *to,
                    const char *new_name, struct inode *other);

    /* Fills a PATH_MAX buffer with the target, terminated. */
    int (*read_link)(struct inode *inode, char *target);
    /* Optional: a link that leads straight to an inode. -EINVAL means: use read_link. */
    int (*follow_link)(struct inode *inode, struct inode **target);
    /* Sets a regular file's size, by stream_resize, and frees its room. Under the inode's lock. */
    int (*resize)(struct inode *inode, uint64_t size);
    /* Optional, and under that lock too. They give room to a range, and take it away. */
    int (*reserve)(struct inode *inode, uint64_t offset, uint64_t size);
    int (*punch_hole)(struct inode *inode, uint64_t offset, uint64_t size);
    /* Moves *offset up to the next data, or the next hole. Past the last data it may go anywhere.
     */
    int (*seek)(struct inode *inode, uint64_t *offset, bool to_data);
    /* Optional: the mode, owner or times below have changed. */
    int (*changed)(struct inode *inode);
    /* Optional: makes what describes the file durable; its data has been flushed. */
    int (*sync)(struct inode *inode);
    /* Optional: sets file->operations for a file whose contents are not in its stream. */
    int (*open)(struct inode *inode, struct file *file);
    /* The last reference has gone: inode_destroy it, or keep it for later. Takes no volume lock. */
    void (*release)(struct inode *inode);
};

struct inode {
    struct stream stream;
    const struct inode_operations *operations;
    struct volume *volume; /* NULL for a pipe */
    uint32_t number, links, owner, group, device;
    uint32_t sectors;                    /* of room that it takes */
    int64_t accessed, modified, changed; /* seconds since 1970; negative before it */
    uint16_t mode;
    struct mutex lock; /* held for a whole write or truncation; readers do without */

    /* How it was last reached. A directory has only one way, so this is its "..". */
    struct inode *parent;           /* a reference; NULL for the root */
    char *name;                     /* NULL if there was no memory for it */
    struct inode *mounted_here;     /* the directory that stands in its place; a reference */
    struct range_lock *range_locks; /* NULL if there are none */
    void *special;                  /* the pipe or the System V segment behind it, if any */
    int32_t whole_locks;            /* by flock: how many share it, or -1 if one has it alone */
    /* A program's pages are read as it runs, so it cannot be both run and written. */
    uint32_t writers, runners;
    uint8_t seals;
    bool can_be_sealed;
    bool was_mapped_to_write, was_mapped_privately; /* by mmap; without these, nobody need search */

    bool accessed_was_set, modified_was_set; /* by utimensat, so a stored fraction is stale */
};

struct volume_usage {
    uint32_t magic, block_size;
    uint32_t blocks, free_blocks, available_blocks, inodes, free_inodes;
};

struct volume {
    const char *source, *type;
    struct inode *root; /* a reference */
    uint32_t device;
    uint64_t largest_file;
    bool read_only;
    void (*usage)(struct volume *volume, struct volume_usage *usage); /* optional */
    int (*sync)(struct volume *volume);                               /* optional; may sleep */
    void (*forget_unused)(struct volume *volume); /* optional: empties its inode cache */
    struct mutex lock;                            /* held while a directory is read or changed */
    struct list link;
};

/* An inode's pager has this as its `release`. */
void inode_release_object(struct object *object);

/* An inode's pager has this as its `note_write`, if programs can map the file. */
int inode_note_mapped_write(struct object *object);

/* For inodes with no data in their stream. */
extern const struct pager inode_without_pages;

/* Starts with one reference, no links, and all times now. */
void inode_init(struct inode *inode, const struct inode_operations *operations,
                const struct pager *pager, struct volume *volume, uint16_t mode);

/* Undoes inode_init, and forgets any pages. May sleep. */
void inode_destroy(struct inode *inode);

static inline struct inode *inode_of(struct object *object)
{
    return CONTAINER_OF(object, struct inode, stream.object);
}

/* The inode, if the object is a file's; otherwise NULL. Accepts NULL. */
static inline struct inode *inode_behind(struct object *object)
{
    return object && object->pager->release == inode_release_object ? inode_of(object) : NULL;
}

/* Both accept NULL. inode_put may sleep. */
static inline struct inode *inode_get(struct inode *inode)
{
    if (inode)
        object_get(&inode->stream.object);
    return inode;
}

static inline void inode_put(struct inode *inode)
{
    if (inode)
        object_put(&inode->stream.object);
}

static inline uint64_t inode_size(const struct inode *inode)
{
    return inode->stream.object.size;
}

static inline bool inode_is(const struct inode *inode, uint16_t type)
{
    return (inode->mode & MODE_TYPE) == type;
}

static inline bool inode_is_read_only(const struct inode *inode)
{
    return inode->volume && inode->volume->read_only;
}

/* Records how the inode was reached. May sleep. */
void inode_set_name(struct inode *inode, struct inode *parent, const char *name);

/* Writes the path by which it was last reached. Returns the length or -ENAMETOOLONG. */
int inode_path(const struct inode *inode, char *path, size_t capacity);

/* Call after changing the mode, owner or times: stamps and stores the change. May sleep. */
int inode_changed(struct inode *inode);

/* Call before changing the data: sets the modification time. May sleep. */
MUST_CHECK static inline int inode_will_modify(struct inode *inode)
{
    if (UNLIKELY(inode->volume->read_only))
        return -EROFS;
    if (LIKELY(inode->modified == time_of_day_seconds))
        return 0;
    inode->modified = time_of_day_seconds;
    return inode_changed(inode);
}

/* Truncates or extends a regular file. May sleep. */
MUST_CHECK int inode_resize(struct inode *inode, uint64_t size);

/* Gives room to a range, so that writing it cannot fail, and may make the file reach. May sleep. */
MUST_CHECK int inode_reserve(struct inode *inode, uint64_t offset, uint64_t size, bool may_grow);

/* Makes a range read as zeros, and frees its room. The size stays. May sleep. */
MUST_CHECK int inode_punch_hole(struct inode *inode, uint64_t offset, uint64_t size);

/* Makes a range of the file's data durable, and all that is needed to find it. May sleep. */
MUST_CHECK int inode_sync(struct inode *inode, uint64_t offset, uint64_t size);
