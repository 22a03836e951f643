/*
 * A file system with no disk, like Linux's tmpfs. One hash table finds an entry by its directory
 * and name. A file's data lies in the page cache, and its pager writes evicted pages to swap. Room
 * is reserved when a page is first changed, so that a write fails then and not at eviction.
 */
#include "kernel/fs/memory_fs.h"

#include "drivers/block/block.h"
#include "kernel/fs/memory_holes.h"
#include "kernel/fs/mount.h"
#include "kernel/lib/assert.h"
#include "kernel/lib/string.h"
#include "mm/cache/resize.h"
#include "mm/phys/heap.h"
#include "mm/phys/zone.h"
#include "mm/swap/swap_backing.h"
#include "mm/vm/reclaim.h"
#include "mm/vm/wired.h"

enum { TMPFS_MAGIC = 0x01021994, FRAMES_PER_ENTRY = 2, MOST_ENTRIES_PER_BUCKET = 8, READ_RUN = 8 };

struct node {
    struct inode inode;
    union {
        struct { /* a regular file's */
            struct swap_backing backing;
            void (*on_release)(struct inode *inode);
        };
        char *target; /* a symbolic link's */
        struct {
            struct sparse_array entries; /* a directory's, in the order they were made */
            uint32_t next_position;
        };
    };
};

/* It holds a reference to its inode. */
struct entry {
    struct entry *hash_next;
    struct inode *directory, *inode;
    uint32_t position;
    char name[];
};

static const struct inode_operations operations;
static struct volume volume;
static struct entry **buckets;
static uint32_t bucket_count, entry_count, last_number;

static struct node *node_of(struct inode *inode)
{
    return CONTAINER_OF(inode, struct node, inode);
}

static struct swap_backing *backing_of(struct object *object)
{
    return &node_of(inode_of(object))->backing;
}

static void count_sectors(struct inode *inode)
{
    const struct swap_backing *backing = &node_of(inode)->backing;

    inode->sectors =
        MAX(backing->reserved, DIVIDE_UP(backing->origin_size, PAGE_SIZE)) * SECTORS_PER_PAGE;
}

static int read_pages(struct object *object, struct frame *const *pages, unsigned count)
{
    return swap_backing_read(backing_of(object), pages, count);
}

static int write_pages(struct object *object, struct frame *const *pages, unsigned count)
{
    return swap_backing_write(backing_of(object), pages, count);
}

static bool holds_page(struct object *object, uint32_t index)
{
    return swap_backing_holds(backing_of(object), index);
}

static int prepare_page(struct object *object, struct frame *page, UNUSED uint64_t new_size)
{
    int error = swap_backing_reserve(backing_of(object), page->index);

    count_sectors(inode_of(object));
    return error;
}

static const struct pager pager = {.read = read_pages,
                                   .write = write_pages,
                                   .holds = holds_page,
                                   .prepare_write = prepare_page,
                                   .note_write = inode_note_mapped_write,
                                   .release = inode_release_object};

static struct inode *new_node(uint16_t mode)
{
    struct node *node = heap_alloc_zeroed(sizeof *node);

    if (!node)
        return NULL;
    inode_init(&node->inode, &operations,
               (mode & MODE_TYPE) == MODE_REGULAR ? &pager : &inode_without_pages, &volume, mode);
    node->inode.number = ++last_number;
    return &node->inode;
}

static void release(struct inode *inode)
{
    if (inode_is(inode, MODE_REGULAR) && node_of(inode)->on_release)
        node_of(inode)->on_release(inode);
    inode_destroy(inode);
    if (inode_is(inode, MODE_REGULAR))
        swap_backing_truncate(&node_of(inode)->backing, 0);
    else if (inode_is(inode, MODE_SYMLINK))
        heap_free(node_of(inode)->target);
    heap_free(node_of(inode));
}

static int resize(struct inode *inode, uint64_t size)
{
    bool grows = size > inode_size(inode); /* then what fallocate reserved further on stays */
    int error = stream_resize(&inode->stream, size);

    if (!error && !grows) {
        swap_backing_truncate(&node_of(inode)->backing, size);
        count_sectors(inode);
    }
    return error;
}

static int reserve(struct inode *inode, uint64_t offset, uint64_t size)
{
    int error = memory_holes_reserve(&node_of(inode)->backing, offset, size);

    count_sectors(inode);
    return error;
}

static int punch_hole(struct inode *inode, uint64_t offset, uint64_t size)
{
    int error = memory_holes_punch(&inode->stream, &node_of(inode)->backing, offset, size);

    count_sectors(inode);
    return error;
}

static int seek(struct inode *inode, uint64_t *offset, bool to_data)
{
    *offset = memory_holes_seek(&node_of(inode)->backing, *offset, to_data);
    return 0;
}

static int read_link(struct inode *inode, char *target)
{
    text_copy(target, PATH_MAX, node_of(inode)->target);
    return 0;
}

/* The link that leads to the entry, or the NULL at the end of its chain. */
static struct entry **find_entry(const struct inode *directory, const char *name)
{
    uint32_t hash = directory->number + hash_bytes(name, strlen(name));
    struct entry **link = &buckets[hash % bucket_count];

    while (*link && ((*link)->directory != directory || !text_equal((*link)->name, name)))
        link = &(*link)->hash_next;
    return link;
}

static int lookup(struct inode *directory, const char *name, struct inode **found)
{
    const struct entry *entry = *find_entry(directory, name);

    *found = entry ? inode_get(entry->inode) : NULL;
    return entry ? 0 : -ENOENT;
}

static int next_entry(struct inode *directory, uint64_t *position, struct directory_entry *out)
{
    uint32_t at = (uint32_t)MIN(*position, UINT32_MAX);
    const struct entry *entry = (void *)sparse_next(&node_of(directory)->entries, &at);

    if (!entry)
        return 0;
    out->number = entry->inode->number;
    out->type = entry->inode->mode & MODE_TYPE;
    text_copy(out->name, sizeof out->name, entry->name);
    *position = at + 1;
    return 1;
}

/* A directory also counts as a link to itself, and to its parent. */
static void count_link(struct inode *directory, struct inode *inode, int change)
{
    inode->links += (uint32_t)change;
    if (inode_is(inode, MODE_DIRECTORY)) {
        inode->links += (uint32_t)change;
        directory->links += (uint32_t)change;
    }
}

static uint32_t most_entries(void)
{
    return (zones_managed_frames() - zones[ZONE_HIGH].managed) / FRAMES_PER_ENTRY;
}

static int link(struct inode *directory, const char *name, struct inode *inode)
{
    struct node *node = node_of(directory);
    size_t size = strlen(name) + 1;

    if (entry_count >= most_entries())
        return -ENOSPC;

    struct entry *entry = kernel_memory_is_low() ? NULL : heap_alloc(sizeof *entry + size);

    if (!entry ||
        !sparse_set(&node->entries, node->next_position, (uintptr_t)entry, &heap_allocator)) {
        heap_free(entry);
        return -ENOMEM;
    }
    *entry = (struct entry){NULL, directory, inode_get(inode), node->next_position++};
    memcpy(entry->name, name, size);
    *find_entry(directory, name) = entry;
    count_link(directory, inode, 1);
    entry_count++;
    return 0;
}

static int unlink(struct inode *directory, const char *name, struct inode *inode)
{
    struct entry **found = find_entry(directory, name), *entry = *found;

    ASSERT(entry);
    *found = entry->hash_next;
    sparse_clear(&node_of(directory)->entries, entry->position, &heap_allocator);
    heap_free(entry);
    entry_count--;
    count_link(directory, inode, -1);
    inode_put(inode);
    return 0;
}

static int create(struct inode *directory, const char *name, const struct new_inode *what,
                  struct inode **made)
{
    struct inode *inode = new_node(what->mode);
    int error = inode ? 0 : -ENOMEM;

    if (!error && inode_is(inode, MODE_SYMLINK)) {
        size_t length = strlen(what->target);

        inode->stream.object.size = length;
        if ((node_of(inode)->target = heap_alloc(length + 1)) != NULL)
            memcpy(node_of(inode)->target, what->target, length + 1);
        else
            error = -ENOMEM;
    }
    if (error || (error = link(directory, name, inode)) != 0) {
        inode_put(inode);
        return error;
    }
    inode->device = what->device;
    *made = inode;
    return 0;
}

static int rename(struct inode *from, const char *old_name, struct inode *inode, struct inode *to,
                  const char *new_name, struct inode *replaced)
{
    struct entry *taken = *find_entry(to, new_name);
    int error = taken ? 0 : link(to, new_name, inode);

    if (taken) {
        taken->inode = inode_get(inode);
        count_link(to, inode, 1);
        count_link(to, replaced, -1);
        inode_put(replaced);
    }
    return error ? error : unlink(from, old_name, inode);
}

static int exchange(struct inode *from, const char *old_name, struct inode *inode, struct inode *to,
                    const char *new_name, struct inode *other)
{
    struct entry *first = *find_entry(from, old_name), *second = *find_entry(to, new_name);

    ASSERT(first && second);
    first->inode = other;
    second->inode = inode;
    count_link(from, inode, -1);
    count_link(to, inode, 1);
    count_link(to, other, -1);
    count_link(from, other, 1);
    return 0;
}

static const struct inode_operations operations = {
    .lookup = lookup,
    .next_entry = next_entry,
    .create = create,
    .link = link,
    .unlink = unlink,
    .rename = rename,
    .exchange = exchange,
    .read_link = read_link,
    .resize = resize,
    .reserve = reserve,
    .punch_hole = punch_hole,
    .seek = seek,
    .release = release,
};

static void usage(UNUSED struct volume *self, struct volume_usage *out)
{
    uint32_t capacity = swap_backing_capacity();
    uint32_t free = capacity - MIN(capacity, swap_backing_reserved());

    *out = (struct volume_usage){
        TMPFS_MAGIC, PAGE_SIZE, capacity, free, free, most_entries(), most_entries() - entry_count};
}

bool memory_fs_start(void)
{
    volume_init(&volume, "tmpfs", "tmpfs");
    volume.usage = usage;
    volume.largest_file = (uint64_t)INT32_MAX * PAGE_SIZE;
    bucket_count = most_entries() / MOST_ENTRIES_PER_BUCKET + 1;
    buckets = kernel_allocator.allocate(bucket_count * sizeof(struct entry *));
    if (!buckets || !(volume.root = new_node(MODE_DIRECTORY | 0755)))
        return false;
    volume.root->links = 2;
    volume_mount(&volume, NULL);
    return true;
}

struct inode *memory_fs_anonymous(const char *label, uint64_t size)
{
    struct inode *inode = new_node(MODE_REGULAR | 0600);

    if (inode) {
        inode->stream.object.size = size;
        node_of(inode)->backing.is_memory = true;
        inode_set_name(inode, volume.root, label);
    }
    return inode;
}

void memory_fs_on_release(struct inode *inode, void (*function)(struct inode *inode))
{
    node_of(inode)->on_release = function;
}

bool memory_fs_has(const struct object *object)
{
    return object && object->pager == &pager;
}

uint32_t memory_fs_anonymous_pages(struct object *object)
{
    return memory_fs_has(object) && backing_of(object)->is_memory ? backing_of(object)->reserved
                                                                  : 0;
}

uint32_t memory_fs_swapped_pages(struct object *object, uint32_t first, uint32_t end)
{
    uint32_t count = 0;

    for (uint32_t index = first;
         memory_fs_has(object) && (index = swap_backing_next(backing_of(object), index)) < end;
         index++)
        count += swap_backing_holds(backing_of(object), index) && !object_find(object, index);
    return count;
}

void memory_fs_back_with_module(struct inode *inode, uint32_t physical, uint32_t size)
{
    node_of(inode)->backing = (struct swap_backing){.origin = physical, .origin_size = size};
    inode->stream.object.size = size;
    inode->stream.object.read_run = READ_RUN;
    count_sectors(inode);
}
