/*
 * The inode cache. A hash table finds a node by its inode number, so each inode has at most one.
 *
 * When a node's last reference goes, node_release deletes the file if it has no links left.
 * Otherwise the node joins the unused list and keeps its cached pages, in case the file is opened
 * again. The list is trimmed, oldest first, to one node for every 8 frames (64 to 32,768 nodes).
 */
#include "kernel/fs/ext3/node_cache.h"

#include "kernel/fs/ext3/allocate.h"
#include "kernel/fs/ext3/data.h"
#include "kernel/fs/ext3/directory.h"
#include "kernel/fs/ext3/journal/change.h"
#include "kernel/fs/ext3/journal/journal.h"
#include "kernel/fs/ext3/name_cache.h"
#include "kernel/fs/ext3/node.h"
#include "kernel/fs/ext3/truncate.h"
#include "mm/cache/resize.h"
#include "mm/phys/heap.h"
#include "mm/phys/zone.h"
#include "mm/vm/page.h"
#include "mm/vm/wired.h"

enum {
    FRAMES_PER_UNUSED_NODE = 8,
    UNUSED_LEAST = 64,
    UNUSED_MOST = 32768,
    NODES_PER_BUCKET = 4,
    TRIM_EFFORT = 4
};

static uint32_t most_unused(uint32_t frames)
{
    return CLAMP(frames / FRAMES_PER_UNUSED_NODE, (uint32_t)UNUSED_LEAST, (uint32_t)UNUSED_MOST);
}

bool nodes_start(struct ext3 *fs)
{
    list_init(&fs->unused);
    list_init(&fs->indexed);
    fs->bucket_count = most_unused(zones_managed_frames()) / NODES_PER_BUCKET;
    return (fs->buckets = kernel_allocator.allocate(fs->bucket_count * sizeof(struct node *))) !=
           NULL;
}

static struct node **link_to(struct ext3 *fs, uint32_t number)
{
    struct node **link = bucket_for(fs, number);

    while (*link && (*link)->inode.number != number)
        link = &(*link)->hash_next;
    return link;
}

struct node *node_create(struct ext3 *fs, uint16_t mode)
{
    struct node *node = heap_alloc_zeroed(sizeof *node);
    uint16_t type = mode & MODE_TYPE;

    if (!node)
        return NULL;
    inode_init(&node->inode, fs->operations,
               type == MODE_REGULAR     ? &file_pager
               : type == MODE_DIRECTORY ? &directory_pager
                                        : &inode_without_pages,
               &fs->volume, mode);
    if (type == MODE_DIRECTORY)
        node->inode.stream.log = &fs->log;
    node->inode.stream.object.read_run = FIRST_READ_RUN;
    list_init(&node->ordered_link);
    list_init(&node->unused_link);
    node->is_gone = true;
    return node;
}

void node_enter(struct node *node)
{
    struct node **bucket = bucket_for(volume_of(node), node->inode.number);

    node->hash_next = *bucket;
    *bucket = node;
    node->is_gone = false;
}

static void leave_unused_list(struct node *node)
{
    volume_of(node)->unused_count -= !list_is_empty(&node->unused_link);
    list_remove(&node->unused_link);
    list_init(&node->unused_link);
}

static void leave_table(struct node *node)
{
    struct node **link = bucket_for(volume_of(node), node->inode.number);

    while (*link != node)
        link = &(*link)->hash_next;
    *link = node->hash_next;
    node->is_gone = true;
}

static void destroy(struct node *node)
{
    directory_drop_index(node);
    inode_destroy(&node->inode);
    heap_free(node);
}

static bool is_valid(const struct ext3 *fs, const struct node *node)
{
    if (inode_is(&node->inode, MODE_DIRECTORY))
        return node->record.size % fs->geometry.block_size == 0 && node->record.size <= INT32_MAX;
    if (inode_is(&node->inode, MODE_SYMLINK))
        return node->record.size < fs->geometry.block_size;
    return node->record.size <= fs->volume.largest_file && node->inode.mode & MODE_TYPE;
}

int node_get(struct ext3 *fs, uint32_t number, struct node **found)
{
    struct inode_copy copy = {0};
    int error = *link_to(fs, number) ? 0 : node_read(fs, number, &copy);

    if (error)
        return error;
    /* Look again, since another thread may have loaded the node while node_read slept. */
    if ((*found = *link_to(fs, number)) != NULL) {
        leave_unused_list(*found);
        inode_get(&(*found)->inode);
        return 0;
    }

    struct node *node = node_create(fs, copy.record.mode);

    if (!node)
        return -ENOMEM;
    node->inode.number = number;
    node->goal = group_first_block(&fs->geometry, group_of_inode(&fs->geometry, number));
    node_decode(node, &copy);
    if (!is_valid(fs, node)) {
        destroy(node);
        return disk_is_damaged(fs, "a bad size or type in inode", number);
    }
    node_enter(*found = node);
    return 0;
}

static int drop_attributes(struct node *node)
{
    struct ext3 *fs = volume_of(node);
    uint32_t number = node->record.attribute_block;
    struct block block;
    int error = block_get(fs, number, &block);
    struct attribute_header *header = block.pin.bytes;

    if (!error && header->magic != ATTRIBUTE_MAGIC)
        error = disk_is_damaged(fs, "no attributes in block", number);
    if (!error && (error = change_block(fs, &block, header, sizeof *header)) == 0 &&
        --header->references == 0) {
        error = free_blocks(fs, number, 1);
        change_revoke(fs, number);
    }
    block_put(&block);
    node->record.attribute_block = node->inode.sectors = 0;
    return error;
}

static int free_record(void *argument)
{
    struct node *node = argument;
    int error = orphan_remove(node);

    node_will_change(node);
    node->record.size = 0;
    /* The time of deletion must not look like an inode number, as it does on the orphan list. */
    node->record.deleted = MAX(time_of_day_seconds, volume_of(node)->geometry.inodes + 1);
    if (error || (node->record.attribute_block != 0 && (error = drop_attributes(node)) != 0) ||
        (error = node_store(node)) != 0 ||
        (error = free_inode(volume_of(node), node->inode.number,
                            inode_is(&node->inode, MODE_DIRECTORY))) != 0)
        return error;
    leave_table(node); /* before the lock is released and the number can be reused */
    return 0;
}

static void drop_pages(struct node *node)
{
    struct ext3 *fs = volume_of(node);

    mutex_lock(&fs->lock);
    journal_forget_node(node);
    stream_discard(&node->inode.stream);
    mutex_unlock(&fs->lock);
}

/* If this fails, the node stays an orphan, in memory and on the disk, for the next mount. */
static void delete_node(struct node *node)
{
    inode_get(&node->inode); /* a sync may pass by meanwhile, and take and drop a reference */
    drop_pages(node);
    if (truncate_blocks(node, 0) == 0 && change_run(volume_of(node), free_record, node) == 0)
        inode_put(&node->inode);
}

static bool can_be_forgotten(const struct node *node)
{
    const struct object *object = &node->inode.stream.object;

    return object->references + object->dirty + object->writing == 0 &&
           list_is_empty(&node->ordered_link) && !node->record.is_orphan && !object->write_error;
}

/* One that must stay goes to the back, so the effort is bounded. */
static void trim(struct ext3 *fs, uint32_t kept, uint32_t effort)
{
    for (; fs->unused_count > kept && effort > 0; effort--) {
        struct node *node = LIST_FIRST(&fs->unused, struct node, unused_link);

        list_move_to_end(&fs->unused, &node->unused_link);
        if (can_be_forgotten(node)) {
            leave_unused_list(node);
            leave_table(node);
            destroy(node);
        }
    }
}

void nodes_forget_unused(struct volume *volume)
{
    struct ext3 *fs = CONTAINER_OF(volume, struct ext3, volume);

    name_cache_clear(fs);
    while (!list_is_empty(&fs->indexed))
        directory_drop_index(LIST_FIRST(&fs->indexed, struct node, indexed_link));
    trim(fs, 0, fs->unused_count);
}

void node_release(struct inode *inode)
{
    struct node *node = node_of(inode);
    struct ext3 *fs = volume_of(node);

    leave_unused_list(node);
    if (node->is_gone) {
        destroy(node);
    } else if (inode->links == 0 && node->record.is_orphan) {
        delete_node(node);
    } else {
        list_append(&fs->unused, &node->unused_link);
        fs->unused_count++;
        trim(fs, most_unused(page_pool.limit), TRIM_EFFORT);
    }
}
