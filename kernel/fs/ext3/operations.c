/*
 * The operations that kernel/fs/inode.h asks of a file system. Each do_ function is the body of one
 * operation (journal/change.h), so it may return at its first error, and with a journal a crash
 * leaves all of it or none. A rename, for example, never leaves a file with both names or with
 * neither.
 *
 * A file whose last link goes may still be open. It joins the orphan list here, and node_cache.c
 * deletes it when its last reference goes.
 */
#include "kernel/fs/ext3/operations.h"

#include "kernel/fs/ext3/allocate.h"
#include "kernel/fs/ext3/block_map.h"
#include "kernel/fs/ext3/data.h"
#include "kernel/fs/ext3/directory.h"
#include "kernel/fs/ext3/journal/change.h"
#include "kernel/fs/ext3/journal/journal.h"
#include "kernel/fs/ext3/node.h"
#include "kernel/fs/ext3/node_cache.h"
#include "kernel/lib/string.h"

struct name_change {
    struct node *directory, *node;
    const char *name;
    const struct new_inode *what;          /* for create */
    struct node *new_directory, *replaced; /* for rename */
    const char *new_name;
};

static bool is_directory(const struct node *node)
{
    return inode_is(&node->inode, MODE_DIRECTORY);
}

/* On a damaged volume a directory may contain itself, and walking up from it would never end. */
static bool may_be_in(const struct node *node, const struct inode *directory)
{
    while (directory && directory != &node->inode)
        directory = directory->parent;
    return !directory && node->inode.links > 0 &&
           node->inode.number >= volume_of(node)->geometry.first_inode;
}

static int lookup(struct inode *directory, const char *name, struct inode **found)
{
    struct ext3 *fs = volume_of(node_of(directory));
    struct node *node;
    uint32_t number;
    int error = directory_find(node_of(directory), name, &number);

    if (error || (error = node_get(fs, number, &node)) != 0)
        return error;
    if (!may_be_in(node, directory)) {
        inode_put(&node->inode);
        return disk_is_damaged(fs, "a wrong entry for inode", number);
    }
    *found = &node->inode;
    return 0;
}

/* Changes a link count. A file that is left with none becomes an orphan. */
static int add_links(struct node *node, int count)
{
    node_will_change(node);
    node->inode.links += (uint32_t)count;
    return node->inode.links == 0 ? orphan_add(node) : node_store(node);
}

/* A directory also loses its "." and takes its ".." from its parent. */
static int drop_link(struct node *directory, struct node *node)
{
    int error = add_links(node, is_directory(node) ? -(int)node->inode.links : -1);

    return error || !is_directory(node) || directory->inode.links <= 2 ? error
                                                                       : add_links(directory, -1);
}

static int write_target(struct node *node, const char *target)
{
    struct ext3 *fs = volume_of(node);
    struct block block = {0};
    uint32_t number, length = strlen(target);

    node->record.size = node->inode.stream.object.size = length;
    if (!node_has_blocks(node)) {
        memcpy(node->record.pointers, target, length);
        return 0;
    }

    int error = length < fs->geometry.block_size ? block_map_fill(node, 0, &number) : -ENAMETOOLONG;

    if (!error && (error = block_get(fs, number, &block)) == 0 &&
        (error = change_new_block(fs, &block)) == 0)
        memcpy(block.pin.bytes, target, length);
    block_put(&block);
    return error;
}

static int fill_new_node(struct node *node, struct node *directory, const struct new_inode *what)
{
    int error;

    if (what->target)
        return write_target(node, what->target);
    if (!is_directory(node)) {
        node->inode.device = node->record.pointers[what->device > UINT16_MAX] = what->device;
        return 0;
    }
    if ((error = directory_add(node, ".", &node->inode)) != 0 ||
        (error = directory_add(node, "..", &directory->inode)) != 0)
        return error;
    node->inode.links++;
    return add_links(directory, 1);
}

static int do_create(void *argument)
{
    const struct name_change *change = argument;
    struct node *node = change->node;
    struct ext3 *fs = volume_of(node);
    int error = allocate_inode(fs, change->directory->inode.number, is_directory(node),
                               &node->inode.number);

    if (error)
        return error;
    node_will_change(node);
    node->inode.links = 1;
    node->goal =
        group_first_block(&fs->geometry, group_of_inode(&fs->geometry, node->inode.number));
    if ((error = node_store_new(node)) != 0 ||
        (error = fill_new_node(node, change->directory, change->what)) != 0 ||
        (error = node_store(node)) != 0 ||
        (error = directory_add(change->directory, change->name, &node->inode)) != 0)
        return error;
    node_enter(node);
    return 0;
}

static int create(struct inode *directory, const char *name, const struct new_inode *what,
                  struct inode **made)
{
    struct ext3 *fs = volume_of(node_of(directory));
    struct name_change change = {.directory = node_of(directory),
                                 .node = node_create(fs, what->mode),
                                 .name = name,
                                 .what = what};

    if (!change.node)
        return -ENOMEM;

    int error = change_run(fs, do_create, &change);

    *made = &change.node->inode;
    if (error)
        inode_put(*made);
    return error;
}

static int do_link(void *argument)
{
    const struct name_change *change = argument;
    int error = directory_add(change->directory, change->name, &change->node->inode);

    return error ? error : add_links(change->node, 1);
}

static int do_unlink(void *argument)
{
    const struct name_change *change = argument;
    int error = directory_remove(change->directory, change->name, &change->node->inode);

    return error ? error : drop_link(change->directory, change->node);
}

/* A directory that moves takes its ".." along, and that counts as a link to its parent. */
static int note_move(struct node *node, struct node *from, struct node *to)
{
    int error = node_store(node);

    if (error || !is_directory(node) || from == to ||
        (error = directory_repoint(node, "..", NULL, &to->inode)) != 0 ||
        (error = add_links(to, 1)) != 0)
        return error;
    return from->inode.links > 2 ? add_links(from, -1) : 0;
}

static int do_rename(void *argument)
{
    const struct name_change *change = argument;
    struct node *from = change->directory, *to = change->new_directory, *node = change->node;
    int error = change->replaced ? directory_repoint(to, change->new_name, &change->replaced->inode,
                                                     &node->inode)
                                 : directory_add(to, change->new_name, &node->inode);

    if (error || (error = directory_remove(from, change->name, &node->inode)) != 0 ||
        (error = note_move(node, from, to)) != 0)
        return error;
    return change->replaced ? drop_link(to, change->replaced) : 0;
}

static int do_exchange(void *argument)
{
    const struct name_change *change = argument;
    struct node *from = change->directory, *to = change->new_directory;
    const struct inode *one = &change->node->inode, *other = &change->replaced->inode;
    int error = directory_repoint(to, change->new_name, other, one);

    if (error || (error = directory_repoint(from, change->name, one, other)) != 0 ||
        (error = note_move(change->node, from, to)) != 0)
        return error;
    return note_move(change->replaced, to, from);
}

static int run(int (*operation)(void *argument), struct name_change change)
{
    return change_run(volume_of(change.directory), operation, &change);
}

static int link(struct inode *directory, const char *name, struct inode *inode)
{
    return run(do_link, (struct name_change){
                            .directory = node_of(directory), .node = node_of(inode), .name = name});
}

static int unlink(struct inode *directory, const char *name, struct inode *inode)
{
    return run(do_unlink, (struct name_change){.directory = node_of(directory),
                                               .node = node_of(inode),
                                               .name = name});
}

static int rename(struct inode *from, const char *old_name, struct inode *inode, struct inode *to,
                  const char *new_name, struct inode *replaced)
{
    return run(do_rename, (struct name_change){.directory = node_of(from),
                                               .node = node_of(inode),
                                               .name = old_name,
                                               .new_directory = node_of(to),
                                               .new_name = new_name,
                                               .replaced = replaced ? node_of(replaced) : NULL});
}

static int exchange(struct inode *from, const char *old_name, struct inode *inode, struct inode *to,
                    const char *new_name, struct inode *other)
{
    return run(do_exchange,
               (struct name_change){node_of(from), node_of(inode), old_name,
                                    .new_directory = node_of(to), node_of(other), new_name});
}

static int read_link(struct inode *inode, char *target)
{
    struct node *node = node_of(inode);
    struct block block = {.pin.bytes = node->record.pointers};
    int error =
        node_has_blocks(node) ? block_get(volume_of(node), node->record.pointers[0], &block) : 0;

    if (!error) {
        memcpy(target, block.pin.bytes, (size_t)node->record.size);
        target[node->record.size] = '\0';
    }
    block_put(&block);
    return error;
}

static int changed(struct inode *inode)
{
    struct ext3 *fs = volume_of(node_of(inode));
    int error = change_begin(fs);

    return error ? error : change_end(fs, node_store(node_of(inode)));
}

/* Without a journal, metadata is durable only once it is home. */
static int sync(struct inode *inode)
{
    struct ext3 *fs = volume_of(node_of(inode));

    mutex_lock(&fs->lock);

    int error = fs->geometry.has_journal ? journal_commit(fs) : journal_mark_clean(fs);

    mutex_unlock(&fs->lock);
    return error;
}

const struct inode_operations ext3_operations = {
    .lookup = lookup,
    .next_entry = directory_list,
    .create = create,
    .link = link,
    .unlink = unlink,
    .rename = rename,
    .exchange = exchange,
    .read_link = read_link,
    .resize = data_resize,
    .seek = data_seek,
    .changed = changed,
    .sync = sync,
    .release = node_release,
};
