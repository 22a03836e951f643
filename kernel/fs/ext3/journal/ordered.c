/*
 * The list holds nodes, in the order in which they first got new blocks. A node remembers one range
 * that covers all its listed pages, so listing a page needs no memory.
 *
 * The page cache writes one file at a time, so a copy of a thousand small files would take a
 * thousand disk requests. But those files got their blocks one after another. So the small files
 * are written first, together, in requests of up to 64 pages.
 */
#include "kernel/fs/ext3/journal/ordered.h"

#include "kernel/fs/ext3/disk.h"
#include "mm/cache/flush.h"
#include "mm/vm/page.h"
#include "mm/vm/page_out.h"

/* Pages of several files, whose writes have begun. */
struct gathered {
    unsigned count;
    struct frame *pages[PAGER_MAX_RUN];
};

void ordered_add(struct node *node, uint32_t index)
{
    bool listed = !list_is_empty(&node->ordered_link);

    node->ordered_first = listed ? MIN(node->ordered_first, index) : index;
    node->ordered_end = listed ? MAX(node->ordered_end, index + 1) : index + 1;
    if (!listed)
        list_append(&volume_of(node)->running.ordered, &node->ordered_link);
}

void ordered_remove(struct node *node)
{
    list_remove(&node->ordered_link);
    list_init(&node->ordered_link);
}

/* The numbers of a page's blocks. A small file's are all in its inode. */
static const uint32_t *blocks_of(const struct ext3 *fs, const struct frame *page)
{
    return node_of(inode_of(page->object))->record.pointers + page->index * blocks_per_page(fs);
}

static bool can_be_gathered(const struct ext3 *fs, const struct frame *page)
{
    if (!page || (page->flags & (PAGE_DIRTY | PAGE_WRITING | PAGE_WRITE_FAILED)) != PAGE_DIRTY)
        return false;
    for (uint32_t i = 0; i < blocks_per_page(fs); i++)
        if (blocks_of(fs, page)[i] != 0 && !blocks_may_be_in_file(fs, blocks_of(fs, page)[i], 1))
            return false;
    return true;
}

/*
 * After an error the pages are dirty again. Each file then tries by itself, so that only the one
 * with the bad sector is told of it.
 */
static void write_gathered(struct ext3 *fs, struct gathered *gathered)
{
    struct batch batch = {.fs = fs, .direction = BLOCK_WRITE};

    for (unsigned i = 0; i < gathered->count; i++)
        for (uint32_t part = 0; part < blocks_per_page(fs); part++)
            if (blocks_of(fs, gathered->pages[i])[part] != 0)
                batch_add(&batch, blocks_of(fs, gathered->pages[i])[part], gathered->pages[i],
                          part * fs->geometry.block_size);
    batch_send(&batch);
    for (unsigned i = 0; i < gathered->count; i++)
        pages_end_write(&gathered->pages[i], 1, batch.error);
    gathered->count = 0;
}

static void write_small_files(struct ext3 *fs)
{
    struct gathered gathered = {0};

    LIST_FOR_EACH (node, &fs->running.ordered, struct node, ordered_link) {
        if (node->ordered_end > DIRECT_POINTERS / blocks_per_page(fs))
            continue;
        for (uint32_t index = node->ordered_first; index < node->ordered_end; index++) {
            struct frame *page = object_find(&node->inode.stream.object, index);

            if (!can_be_gathered(fs, page))
                continue;
            pages_begin_write(&page, 1);
            gathered.pages[gathered.count++] = page;
            if (gathered.count == PAGER_MAX_RUN)
                write_gathered(fs, &gathered);
        }
    }
    write_gathered(fs, &gathered);
}

void ordered_write(struct ext3 *fs)
{
    struct list *list = &fs->running.ordered;

    if (list->next != list->previous) /* there are several files */
        write_small_files(fs);

    /* Write what is left, and wait for any of the pages that another thread is writing. */
    LIST_FOR_EACH (node, list, struct node, ordered_link)
        cache_write_out(&node->inode.stream, (uint64_t)node->ordered_first * PAGE_SIZE,
                        (uint64_t)(node->ordered_end - node->ordered_first) * PAGE_SIZE);
}
