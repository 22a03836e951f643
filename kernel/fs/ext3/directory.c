/*
 * A directory is a file of entries, each with an inode number, a name and a length that leads to
 * the next entry. No entry crosses a block boundary.
 *
 * An entry may be longer than its name needs. Adding a name splits an entry that has enough
 * spare room, or else adds a block. Removing a name gives its room to the entry before it. The
 * first entry of a block has none before it, and is marked unused by an inode number of 0.
 *
 * A search reads the entries one after another. In a directory of several blocks that is slow,
 * so the first lookup there builds an index in memory (name_index.h), which tells later searches
 * which block to read. If there is no memory for an index, they read every block.
 */
#include "kernel/fs/ext3/directory.h"

#include "kernel/fs/ext3/block_map.h"
#include "kernel/fs/ext3/journal/change.h"
#include "kernel/fs/ext3/name_cache.h"
#include "kernel/fs/ext3/name_index.h"
#include "kernel/fs/ext3/node.h"
#include "kernel/fs/path.h"
#include "kernel/lib/string.h"
#include "mm/phys/zone.h"
#include "mm/vm/page_in.h"
#include "mm/vm/reclaim.h"
#include "mm/vm/wired.h"

/* A volume's indexes take at most a 32nd of RAM, and leave most of the kernel's addresses free. */
enum { INDEX_MEMORY_SHARE = 32, MOST_INDEX_PAGES = 32 * MIB / PAGE_SIZE };

/* By an entry's type. */
static const uint16_t modes[] = {0,          MODE_REGULAR, MODE_DIRECTORY, MODE_CHARACTER,
                                 MODE_BLOCK, MODE_FIFO,    MODE_SOCKET,    MODE_SYMLINK};

/* A walk through some entries. End it with block_put on its block. */
struct cursor {
    struct node *directory;
    uint32_t next, end; /* the offset of the entry to come, and where the walk stops */
    struct block block;
    struct disk_entry *entry, *previous; /* in the same block, or NULL */
};

static uint32_t block_size_of(const struct node *directory)
{
    return volume_of(directory)->geometry.block_size;
}

static uint32_t blocks_in(const struct node *directory)
{
    return (uint32_t)directory->record.size / block_size_of(directory);
}

static struct cursor walk_all(struct node *directory)
{
    return (struct cursor){.directory = directory, .end = (uint32_t)directory->record.size};
}

static int pin_block(struct cursor *cursor, uint32_t logical)
{
    struct stream *stream = &cursor->directory->inode.stream;

    block_put(&cursor->block);
    cursor->entry = NULL;
    cursor->block.where = (struct logged_block){.stream = stream, .logical = logical};
    return cache_pin(stream, (uint64_t)logical * block_size_of(cursor->directory),
                     &cursor->block.pin);
}

/* Moves to the next entry, used or not. -ENOENT at the end. */
static inline int advance(struct cursor *cursor)
{
    uint32_t size = block_size_of(cursor->directory), offset = cursor->next & (size - 1);

    if (cursor->next >= cursor->end)
        return -ENOENT;

    int error = cursor->entry && offset != 0 ? 0 : pin_block(cursor, cursor->next / size);

    if (error)
        return error;
    if (!entry_is_valid(cursor->block.pin.bytes, size, offset))
        return disk_is_damaged(volume_of(cursor->directory), "a bad entry in directory",
                               cursor->directory->inode.number);
    cursor->previous = cursor->entry;
    cursor->entry = (void *)((char *)cursor->block.pin.bytes + offset);
    cursor->next += cursor->entry->length;
    return 0;
}

/* Counts the guard page that a large allocation has below it. */
static uint32_t pages_for_index(uint32_t bytes)
{
    return DIVIDE_UP(bytes, PAGE_SIZE) + 1;
}

void directory_drop_index(struct node *directory)
{
    struct name_index *index = directory->index;

    if (index) {
        directory->index = NULL;
        list_remove(&directory->indexed_link);
        volume_of(directory)->index_pages -= pages_for_index(name_index_bytes(index));
        kernel_allocator.release(index);
    }
}

/* Tells the index, if there is one, of an entry in the cursor's block. */
static void index_entry(const struct cursor *cursor, const struct disk_entry *entry)
{
    struct name_index *index = cursor->directory->index;

    if (index &&
        !name_index_add(index, entry->name, entry->name_length, cursor->block.where.logical))
        directory_drop_index(cursor->directory);
}

/* Gives the directory an empty index, if need be in place of those that were used longest ago. */
static bool allocate_index(struct node *directory)
{
    struct ext3 *fs = volume_of(directory);
    uint32_t bytes = name_index_bytes_for(blocks_in(directory), block_size_of(directory));
    uint32_t pages = pages_for_index(bytes),
             most = MIN(zones_managed_frames() / INDEX_MEMORY_SHARE, (uint32_t)MOST_INDEX_PAGES);

    if (pages > most || kernel_memory_is_low())
        return false;
    while (fs->index_pages + pages > most)
        directory_drop_index(LIST_FIRST(&fs->indexed, struct node, indexed_link));

    void *memory = kernel_allocator.allocate(bytes);

    if (!memory)
        return false;
    directory->index = name_index_init(memory, blocks_in(directory), block_size_of(directory));
    list_append(&fs->indexed, &directory->indexed_link);
    fs->index_pages += pages;
    return true;
}

/* Allocating may have to wait for writeback, so this cannot be a part of an operation. */
static void build_index(struct node *directory)
{
    struct object *object = &directory->inode.stream.object;
    struct cursor cursor = walk_all(directory);
    int error;

    if (!allocate_index(directory))
        return;
    page_prefetch(object, 0, MIN(object_pages(object), page_run_limit()));
    while ((error = advance(&cursor)) == 0)
        if (cursor.entry->inode != 0)
            index_entry(&cursor, cursor.entry);
    block_put(&cursor.block);
    if (error != -ENOENT)
        directory_drop_index(directory);
    directory->cannot_be_indexed = error == -EIO || error == -EUCLEAN;
}

/* What a search is after: the entry with a name or, without one, an entry with room to spare. */
struct wanted {
    const char *name;
    uint32_t size;             /* of the name, or of the room */
    const struct inode *inode; /* optional; on a damaged volume two entries may have one name */
};

static uint32_t bytes_used(const struct disk_entry *entry)
{
    return entry->inode != 0 ? entry_size(entry->name_length) : 0;
}

/* Names in one directory often begin alike, so their last letters are compared first. */
static inline bool is_wanted(const struct disk_entry *entry, struct wanted wanted)
{
    if (!wanted.name)
        return entry->length - bytes_used(entry) >= wanted.size;
    return entry->name_length == wanted.size &&
           entry->name[wanted.size - 1] == wanted.name[wanted.size - 1] && entry->inode != 0 &&
           memcmp(entry->name, wanted.name, wanted.size) == 0 &&
           (!wanted.inode || entry->inode == wanted.inode->number);
}

/* Walks on until the cursor is on such an entry. */
static int scan(struct cursor *cursor, struct wanted wanted)
{
    int error;

    while ((error = advance(cursor)) == 0 && !is_wanted(cursor->entry, wanted))
        continue;
    return error;
}

/* Programs tend to use the same name again, or the next one. So try from the last one used. */
static int scan_block(struct cursor *cursor, uint32_t logical, struct wanted wanted)
{
    uint32_t size = block_size_of(cursor->directory), recent = cursor->directory->recent_entry;
    int error = -ENOENT;

    cursor->end = MIN(logical + 1, blocks_in(cursor->directory)) * size;
    cursor->entry = NULL;
    if (recent / size == logical) {
        cursor->next = recent;
        error = scan(cursor, wanted);
        cursor->end = MIN(cursor->end, recent);
    }
    if (error != -ENOENT)
        return error;
    cursor->next = logical * size;
    return scan(cursor, wanted);
}

static void remember_entry(const struct cursor *cursor)
{
    cursor->directory->recent_entry = cursor->next - cursor->entry->length;
}

/* Leaves the cursor on the entry with that name. */
static int seek_name(struct cursor *cursor, const char *name, const struct inode *inode)
{
    const struct name_index *index = cursor->directory->index;
    struct wanted wanted = {name, strlen(name), inode};

    if (!index)
        return scan(cursor, wanted);

    struct name_search search = name_index_search(index, name, wanted.size);
    int error = -ENOENT;

    for (uint32_t logical; error == -ENOENT && name_index_next(index, &search, &logical);)
        error = scan_block(cursor, logical, wanted);
    return error;
}

int directory_find(struct node *directory, const char *name, uint32_t *number)
{
    if ((*number = name_cache_get(directory, name)) != 0)
        return 0;
    if (directory->index)
        list_move_to_end(&volume_of(directory)->indexed, &directory->indexed_link);
    else if (blocks_in(directory) > 1 && !directory->cannot_be_indexed)
        build_index(directory);

    struct cursor cursor = walk_all(directory);
    int error = seek_name(&cursor, name, NULL);

    if (!error) {
        *number = cursor.entry->inode;
        name_cache_set(directory, name, *number);
        remember_entry(&cursor);
    }
    block_put(&cursor.block);
    return error;
}

int directory_list(struct inode *inode, uint64_t *position, struct directory_entry *out)
{
    struct node *directory = node_of(inode);
    struct cursor cursor = walk_all(directory);
    bool has_types = volume_of(directory)->geometry.has_file_types;
    int error;

    /* Unless an entry is known to start at the position, walk there from the start of its block. */
    cursor.next = (uint32_t)MIN(*position, UINT32_MAX);
    if (cursor.next != directory->recent_entry)
        cursor.next = ROUND_DOWN(cursor.next, block_size_of(directory));
    while ((error = advance(&cursor)) == 0) {
        const struct disk_entry *entry = cursor.entry;

        if (entry->inode == 0 || cursor.next - entry->length < *position)
            continue;
        memcpy(out->name, entry->name, entry->name_length);
        out->name[entry->name_length] = '\0';
        if (out->name[0] == '\0' || name_is_dots(out->name))
            continue;
        out->number = entry->inode;
        out->type = has_types && entry->type < ARRAY_LENGTH(modes) ? modes[entry->type] : 0;
        *position = directory->recent_entry = cursor.next;
        break;
    }
    block_put(&cursor.block);
    return error == -ENOENT ? 0 : error ? error : 1;
}

/* Announces a change to the cursor's block. The journal needs its home, so that is looked up. */
static int will_change(struct cursor *cursor, void *start, size_t size)
{
    struct logged_block *where = &cursor->block.where;
    int result = block_map_find(cursor->directory, where->logical, 1, &where->physical);

    if (result > 0 && where->physical == 0)
        return disk_is_damaged(volume_of(cursor->directory), "a hole in directory",
                               cursor->directory->inode.number);
    return result < 0 ? result
                      : change_block(volume_of(cursor->directory), &cursor->block, start, size);
}

/* Stores the directory's inode. Pagoda does not update Linux's hash tree, so marks it absent. */
static int finish_change(struct cursor *cursor, int error)
{
    block_put(&cursor->block);
    if (error)
        return error;
    node_will_change(cursor->directory);
    cursor->directory->record.flags &= ~INODE_HAS_INDEX;
    return node_store(cursor->directory);
}

static void point_at(const struct cursor *cursor, struct disk_entry *entry,
                     const struct inode *inode)
{
    entry->inode = inode->number;
    entry->type = 0;
    for (uint8_t type = 1;
         volume_of(cursor->directory)->geometry.has_file_types && type < ARRAY_LENGTH(modes);
         type++)
        if (inode_is(inode, modes[type]))
            entry->type = type;
}

/* Leaves the cursor on the one empty entry of a new block. */
static int grow(struct cursor *cursor)
{
    struct node *directory = cursor->directory;
    struct ext3 *fs = volume_of(directory);
    struct object *object = &directory->inode.stream.object;
    uint32_t size = fs->geometry.block_size, logical = (uint32_t)(object->size / size), number;

    if (object->size >= INT32_MAX - size)
        return -ENOSPC;
    node_will_change(directory);
    *CHANGE(fs, object->size) += size;

    int error = pin_block(cursor, logical);

    if (error || (error = block_map_fill(directory, logical, &number)) != 0)
        return error;
    cursor->block.where.physical = number;
    if ((error = change_new_block(fs, &cursor->block)) != 0)
        return error;
    directory->record.size = object->size;
    cursor->entry = cursor->block.pin.bytes;
    cursor->entry->length = (uint16_t)size;
    return 0;
}

/* Leaves the cursor on an entry that has so many bytes to spare. */
static int seek_room(struct cursor *cursor, uint32_t needed)
{
    struct name_index *index = cursor->directory->index;
    uint32_t blocks = blocks_in(cursor->directory), logical;

    if (!index)
        return scan(cursor, (struct wanted){.size = needed});
    while ((logical = name_index_find_room(index, blocks, needed)) < blocks) {
        int error = scan_block(cursor, logical, (struct wanted){.size = needed});

        if (error != -ENOENT)
            return error;
        name_index_note_no_room(index, logical, needed);
    }
    return -ENOENT;
}

int directory_add(struct node *directory, const char *name, const struct inode *inode)
{
    struct cursor cursor = walk_all(directory);
    uint32_t length = strlen(name), needed = entry_size(length);
    int error = seek_room(&cursor, needed);

    if (!error)
        remember_entry(&cursor);
    else if (error == -ENOENT)
        error = grow(&cursor);
    if (!error &&
        (error = will_change(&cursor, cursor.entry, bytes_used(cursor.entry) + needed)) == 0) {
        uint32_t kept = bytes_used(cursor.entry), rest = cursor.entry->length - kept;
        struct disk_entry *entry = (void *)((char *)cursor.entry + kept);

        /* Split it. If it was unused, `kept` is 0 and the new entry takes its place. */
        cursor.entry->length = (uint16_t)kept;
        entry->length = (uint16_t)rest;
        entry->name_length = (uint8_t)length;
        memcpy(entry->name, name, length);
        point_at(&cursor, entry, inode);
        index_entry(&cursor, entry);
    }
    return finish_change(&cursor, error);
}

int directory_remove(struct node *directory, const char *name, const struct inode *inode)
{
    /* The recent entry may be this one. Besides, the search must pass the entry before it. */
    directory->recent_entry = 0;
    name_cache_set(directory, name, 0);

    struct cursor cursor = walk_all(directory);
    int error = seek_name(&cursor, name, inode);
    struct disk_entry *changed = cursor.previous ? cursor.previous : cursor.entry;

    if (!error && (error = will_change(&cursor, changed, sizeof *changed)) == 0) {
        if (cursor.previous)
            cursor.previous->length += cursor.entry->length;
        else
            cursor.entry->inode = 0;
        if (directory->index)
            name_index_note_removal(directory->index, cursor.block.where.logical);
    }
    return finish_change(&cursor, error);
}

int directory_repoint(struct node *directory, const char *name, const struct inode *old,
                      const struct inode *inode)
{
    struct cursor cursor = walk_all(directory);
    int error = seek_name(&cursor, name, old);

    name_cache_set(directory, name, 0);
    if (!error && (error = will_change(&cursor, cursor.entry, sizeof *cursor.entry)) == 0)
        point_at(&cursor, cursor.entry, inode);
    return finish_change(&cursor, error);
}
