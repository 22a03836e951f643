/*
 * The buffer is a stream that covers the whole device, with one block in each page. Its pages are
 * never changed or mapped. They wait on the standby list, and reclaim takes those that no file
 * asks for. The buffer is asked only for a page that its file would otherwise read from the disk.
 */
#include "kernel/fs/ext3/track_buffer.h"

#include "mm/cache/read_ahead.h"
#include "mm/inspect/events.h"
#include "mm/phys/frame_window.h"
#include "mm/vm/page.h"
#include "mm/vm/page_in.h"
#include "mm/vm/page_out.h"

enum {
    TRACK_BLOCKS = PAGER_MAX_RUN,
    FEWEST_FRAMES_TO_SPARE = 4096, /* with fewer, a wrong guess would push out too much else */
};

static int read_blocks(struct object *object, struct frame *const *pages, unsigned count)
{
    return block_transfer_pages(CONTAINER_OF(object, struct ext3, tracks.object)->device,
                                BLOCK_READ, (uint64_t)pages[0]->index * SECTORS_PER_PAGE, pages,
                                count);
}

static const struct pager track_pager = {.persistent = true, .read = read_blocks};

void track_buffer_start(struct ext3 *fs)
{
    stream_init(&fs->tracks, "(track buffer)", &track_pager, fs->metadata.object.size);
}

/* A second-level cache would keep copies of the buffer's pages beside those of the files. */
static bool is_worth_using(const struct ext3 *fs)
{
    return blocks_per_page(fs) == 1 && !fs->device->in_memory && !second_level &&
           page_pool.limit >= FEWEST_FRAMES_TO_SPARE;
}

void track_buffer_note(struct ext3 *fs, uint32_t block)
{
    uint32_t last = fs->last_small_file, start = ROUND_DOWN(block, (uint32_t)TRACK_BLOCKS);
    uint32_t distance = block > last ? block - last : last - block;

    fs->last_small_file = block;
    if (distance == 0 || distance > TRACK_BLOCKS || !is_worth_using(fs))
        return;
    if (!object_find(&fs->tracks.object, block))
        page_prefetch(&fs->tracks.object, start, TRACK_BLOCKS);

    /* A reader that has come from the track before will probably go on to the one after. */
    if (last < start)
        read_ahead_request(&fs->tracks, start + TRACK_BLOCKS, TRACK_BLOCKS);
}

bool track_buffer_take(struct ext3 *fs, uint32_t block, struct frame *frame)
{
    struct frame *page = object_find(&fs->tracks.object, block);

    if (!page)
        return false;
    page_pin(page);
    WAIT_UNTIL(&page_pool.io_finished, !(page->flags & PAGE_READING));

    bool was_read = page->object != NULL;

    if (was_read) {
        frame_copy(frame, page);
        page_detach(page);

        /* The page was counted as read when it came here, and its file will count it again. */
        vm_counters.pages_read--;
        current_thread->pages_read -= current_thread->pages_read > 0;
    }
    page_unpin(page);
    return was_read;
}

void track_buffer_forget(struct ext3 *fs, uint32_t first, uint32_t end)
{
    if (fs->tracks.object.resident > 0)
        object_discard(&fs->tracks.object, first, end);
}
