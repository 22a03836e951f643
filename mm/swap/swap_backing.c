/*
 * A file in /tmp, or a piece of shared anonymous memory, has no disk of its own, so its pages go to
 * swap. They stay pages of their file and never join the swap cache. No page-table entry names
 * their slots either. Instead the file keeps a word for each page, which passes through three
 * states:
 *
 *     0                  never changed: the page is zeros, or a part of the boot module
 *     RESERVED           changed, and so far only in memory
 *     RESERVED | slot    written to that slot at least once
 *
 * The reservation is made when the page is first changed, because then a program can be told that
 * /tmp is full, and the word itself can be allocated. Writing the page out later needs no memory.
 */
#include "mm/swap/swap_backing.h"

#include "mm/inspect/events.h"
#include "mm/phys/frame_window.h"
#include "mm/phys/heap.h"
#include "mm/swap/swap.h"
#include "mm/vm/page.h"
#include "mm/vm/reclaim.h"

#define RESERVED (1u << 31) /* beside the slot, so that the word is never zero */

/* The shares of the frames and of swap that such files may fill. */
enum { FRAMES_SHARE = 2, SWAP_EIGHTHS = 7, EIGHTHS = 8 };

struct list swap_backings = LIST_INIT(swap_backings);
static uint32_t all_reserved;

/* The rest is kept for programs, so that a full /tmp still leaves one able to empty it. */
uint32_t swap_backing_capacity(void)
{
    if (swap_area.store && swap_area.store->frames_for_files() <= FEWEST_FRAMES)
        return all_reserved;
    return page_pool.limit / FRAMES_SHARE + swap_area.total / EIGHTHS * SWAP_EIGHTHS;
}

uint32_t swap_backing_reserved(void)
{
    return all_reserved;
}

uint32_t swap_backing_slot(struct swap_backing *backing, uint32_t index)
{
    return sparse_get(&backing->slots, index) & ~RESERVED;
}

bool swap_backing_holds(struct swap_backing *backing, uint32_t index)
{
    return swap_backing_slot(backing, index) != SWAP_NO_SLOT ||
           index < DIVIDE_UP(backing->origin_size, PAGE_SIZE);
}

/*
 * What a page takes in compressed swap depends on its bytes, so each change must ask for room anew.
 * A dirty page may turn out not to shrink, and counts as a whole frame. When that leaves none,
 * writing some of them shows what they really take. The last few may be in use, and are not waited
 * for. May sleep.
 */
static bool find_compressed_room(void)
{
    while (swap_area.store->frames_for_files() <= page_pool.dirty_in_memory_files)
        if (page_pool.dirty_in_memory_files <= FEWEST_FRAMES || !reclaim_free_one())
            return false;
    return true;
}

int swap_backing_reserve(struct swap_backing *backing, uint32_t index)
{
    if (swap_area.store && !backing->is_memory && !find_compressed_room())
        return -ENOSPC;
    if (sparse_get(&backing->slots, index) != 0)
        return 0;
    if (!backing->is_memory && all_reserved >= swap_backing_capacity())
        return -ENOSPC;
    if (!sparse_set(&backing->slots, index, RESERVED, &heap_allocator))
        return -ENOMEM;
    if (backing->reserved++ == 0)
        list_append(&swap_backings, &backing->link);
    all_reserved++;
    return 0;
}

/* Fills a page from the boot module, with zeros past the module's end. */
static void read_origin(const struct swap_backing *backing, struct frame *page)
{
    uint32_t offset = page->index * PAGE_SIZE;

    /* Nearly every page is a whole frame of the module, and those have a faster way. */
    if (page->index < backing->origin_size / PAGE_SIZE && backing->origin % PAGE_SIZE == 0) {
        frame_copy(page, &frame_table[backing->origin / PAGE_SIZE + page->index]);
        return;
    }

    void *bytes = frame_map(page);

    frame_clear(page);
    if (offset < backing->origin_size)
        physical_read(backing->origin + offset, bytes,
                      MIN(backing->origin_size - offset, PAGE_SIZE));
    frame_unmap(bytes);
}

/* Moves pages whose slots are neighbours in one request. */
static int transfer(struct swap_backing *backing, enum block_direction direction,
                    struct frame *const *pages, unsigned count)
{
    int error = 0;

    for (unsigned done = 0, run; done < count && !error; done += run) {
        uint32_t slot = swap_backing_slot(backing, pages[done]->index);

        run = 1;
        if (slot == SWAP_NO_SLOT) {
            read_origin(backing, pages[done]);
            continue;
        }
        while (done + run < count &&
               swap_backing_slot(backing, pages[done + run]->index) == slot + run)
            run++;
        *(direction == BLOCK_READ ? &vm_counters.swap_ins : &vm_counters.swap_outs) += run;
        error = swap_transfer(direction, slot, pages + done, run);
    }
    return error;
}

int swap_backing_read(struct swap_backing *backing, struct frame *const *pages, unsigned count)
{
    return transfer(backing, BLOCK_READ, pages, count);
}

static bool give_slot(struct swap_backing *backing, uint32_t index)
{
    uint32_t old = swap_backing_slot(backing, index);

    /*
     * A page keeps its slot from one write to the next, unless the slot has turned out to be bad.
     */
    if (old != SWAP_NO_SLOT && !swap_is_retired(old))
        return true;
    if (swap_area.free == 0)
        return false;
    if (old != SWAP_NO_SLOT)
        swap_put(old);
    *sparse_find(&backing->slots, index) = RESERVED | swap_alloc(SLOT_UNCACHED);
    return true;
}

int swap_backing_write(struct swap_backing *backing, struct frame *const *pages, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        if (!give_slot(backing, pages[i]->index))
            return -ENOSPC;
        if (swap_area.store)
            pages[i]->flags &= ~PAGE_BACKED; /* so the next change calls swap_backing_reserve */
    }
    return transfer(backing, BLOCK_WRITE, pages, count);
}

uint32_t swap_backing_next(const struct swap_backing *backing, uint32_t index)
{
    return sparse_next(&backing->slots, &index) != 0 ? index : SWAP_BACKING_END;
}

void swap_backing_forget(struct swap_backing *backing, uint32_t index)
{
    if (swap_backing_slot(backing, index) != SWAP_NO_SLOT)
        swap_put(swap_backing_slot(backing, index));
    sparse_clear(&backing->slots, index, &heap_allocator);
    if (--backing->reserved == 0)
        list_remove(&backing->link);
    all_reserved--;
}

void swap_backing_truncate(struct swap_backing *backing, uint64_t size)
{
    uint32_t index = (uint32_t)DIVIDE_UP(size, PAGE_SIZE);

    backing->origin_size = (uint32_t)MIN(backing->origin_size, size);
    while ((index = swap_backing_next(backing, index)) != SWAP_BACKING_END) {
        swap_backing_forget(backing, index);
        thread_yield_if_needed();
    }
}
