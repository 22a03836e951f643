/*
 * The store keeps a slot's page in one of three ways:
 *
 *     the page                  is kept as                  and takes
 *     one word, 1,024 times     that word, in the table     nothing more
 *     shrinks with LZ4          a piece on a shelf          its size, rounded up (shelves.c)
 *     does not shrink           a copy                      a frame
 *
 * The store is written exactly when memory has run out, and yet each write may need a frame. That
 * works because it never needs more than one, and the page that was written then goes to standby,
 * where its own frame can be had. So the store keeps one spare frame, and replaces it as soon as
 * it can. Three pages that shrink to a third leave two frames over; random pages leave none.
 *
 * Reclaim would go on moving pages into the store until programs had no frame left to run in, and
 * did nothing but fault. So the store must leave a floor of frames for pages. It then counts as
 * full, and a write fails with -ENOSPC. The page stays in memory, as after any failed write, and
 * when no frame can be had the OOM killer runs. It also runs if programs only thrash in the last
 * frames, which a slowly growing one could do for hours.
 *
 * Killing a process does not empty /tmp, so files there must stop sooner, at a floor that is half
 * as high again. The difference is enough to run `rm`.
 */
#include "mm/swap/compressed.h"

#include "kernel/cpu/copy.h"
#include "kernel/lib/lz4.h"
#include "kernel/lib/string.h"
#include "mm/phys/frame_window.h"
#include "mm/phys/zone.h"
#include "mm/swap/shelves.h"
#include "mm/swap/swap.h"
#include "mm/swap/swap_backing.h"
#include "mm/vm/page.h"

enum {
    FLOOR_SHARE = 64,     /* the floor is a 64th of memory, */
    FLOOR_LEAST = 128,    /* and at least this many frames, */
    FLOOR_MOST_SHARE = 3, /* unless that is more than a third */
    MOST_TURNOVERS = 16,  /* times that the last frames may be reused before that is thrashing */
    PERCENT = 100,
};

/* The sizes that no LZ4 block in the store has. */
enum { EMPTY = 0, REPEATED = sizeof(uint32_t), WHOLE = PAGE_SIZE };

static struct store {
    struct lz4_workspace lz4; /* first, since copy_page needs its page to be aligned */
    struct block_device device;
    struct shelves shelves;
    struct frame *spare;
    uint32_t floor;
    uint32_t reused_at_floor; /* frames, since there was last some room */
    void (*kill)(void);
    /* For each slot: */
    uint16_t *sizes;
    uint32_t words[]; /* the repeated word, the handle of the piece, or the number of the frame */
} * store;

#define SLOT_BYTES (sizeof *store->words + sizeof *store->sizes)

struct compressed_counts compressed;

/* The frames that are pages, or could become pages: all that the store and the kernel have left. */
static uint32_t frames_left(void)
{
    uint32_t frames = zones_free_frames() + page_pool.count;

    return frames - MIN(frames, zone_reserve);
}

static uint32_t frames_for_files(void)
{
    uint32_t floor = store->floor + store->floor / 2;

    return frames_left() - MIN(frames_left(), floor);
}

static bool is_full(void)
{
    return frames_left() <= store->floor ||
           (!store->spare && zones_free_frames() + pages_in(QUEUE_STANDBY) == 0);
}

static void note_shortage(void)
{
    if (frames_for_files() > 0) {
        store->reused_at_floor = 0;
    } else if (is_full() && ++store->reused_at_floor > MOST_TURNOVERS * store->floor) {
        store->reused_at_floor = 0;
        store->kill();
    }
}

/* Adds a page to the counts, or with a `change` of -1 takes it away. */
static void count(struct compressed_counts *counts, uint32_t size, int change)
{
    counts->pages += (uint32_t)change;
    counts->repeated += size == REPEATED ? (uint32_t)change : 0;
    counts->whole += size == WHOLE ? (uint32_t)change : 0;
    counts->bytes += size == REPEATED ? 0 : size * (uint32_t)change;
    counts->frames = counts->whole + store->shelves.frames;
}

static void discard(uint32_t slot)
{
    uint32_t size = store->sizes[slot], word = store->words[slot];

    if (size == EMPTY)
        return;
    if (size == WHOLE)
        frame_free(&frame_table[word]);
    else if (size != REPEATED)
        shelves_remove(&store->shelves, word, size);
    count(&compressed, size, -1);
    store->sizes[slot] = EMPTY;
}

static bool is_one_repeated_word(const uint32_t *words)
{
    for (uint32_t i = 1; i < PAGE_SIZE / sizeof *words; i++)
        if (words[i] != words[0])
            return false;
    return true;
}

/* Once the store or /tmp is half the size of memory, room is worth more than time. */
static enum lz4_effort effort(void)
{
    return MAX(compressed.frames, swap_backing_reserved()) > zones_managed_frames() / 2
               ? LZ4_THOROUGH
               : LZ4_QUICK;
}

static bool find_spare(void)
{
    if (!store->spare)
        store->spare = frame_alloc(0, ALLOC_HIGH | ALLOC_URGENT);
    return store->spare != NULL;
}

/* Keeps a page and sets its word. Returns its size, or EMPTY if the store is full. */
static uint32_t keep(uint32_t *word, const uint32_t *page)
{
    if (is_one_repeated_word(page)) {
        *word = page[0];
        return REPEATED;
    }
    if (is_full() || !find_spare())
        return EMPTY;
    copy_page(store->lz4.page, page);

    uint32_t size = lz4_compress(&store->lz4, effort());

    if (size <= LARGEST_PIECE) {
        shelves_add(&store->shelves, word, store->lz4.block, size, &store->spare);
        return size;
    }

    void *copy = frame_map(store->spare);

    copy_page(copy, page);
    frame_unmap(copy);
    *word = frame_number(store->spare);
    store->spare = NULL;
    return WHOLE;
}

static int write_slot(uint32_t slot, const uint32_t *page)
{
    discard(slot); /* a page of /tmp is written to the same slot again */

    uint32_t size = keep(&store->words[slot], page);

    if (size == EMPTY)
        return -ENOSPC;
    store->sizes[slot] = (uint16_t)size;
    count(&compressed, size, 1);
    find_spare(); /* if there is none yet, the next write gets the frame of this page */
    return 0;
}

static int read_slot(uint32_t slot, uint32_t *page)
{
    uint32_t size = store->sizes[slot], word = store->words[slot];

    if (size == EMPTY || (size == REPEATED && word == 0)) {
        clear_page(page);
    } else if (size == REPEATED) {
        for (uint32_t i = 0; i < PAGE_SIZE / sizeof *page; i++)
            page[i] = word;
    } else if (size == WHOLE) {
        const void *copy = frame_map(&frame_table[word]);

        copy_page(page, copy);
        frame_unmap(copy);
    } else {
        shelves_read(word, store->lz4.block, size);
        if (!lz4_decompress(&store->lz4, size))
            return -EIO;
        copy_page(page, store->lz4.page);
    }
    return 0;
}

/* It never sleeps, so one workspace serves all threads. */
static int transfer(UNUSED struct block_device *device, const struct block_request *request)
{
    uint32_t slot = (uint32_t)(request->sector / SECTORS_PER_PAGE);
    int error = 0;

    for (unsigned i = 0; i < request->count && !error; i++, slot++) {
        if (request->sector % SECTORS_PER_PAGE != 0 || request->segments[i].length != PAGE_SIZE)
            return -EINVAL;

        uint32_t *page = frame_map(request->segments[i].frame);

        error = request->direction == BLOCK_READ ? read_slot(slot, page) : write_slot(slot, page);
        frame_unmap(page);
    }
    return error;
}

uint32_t compressed_most_slots(uint32_t frames)
{
    /* Swap has a count and a bit of its own for each. */
    return frames * (PAGE_SIZE / (SLOT_BYTES + sizeof *swap_area.slots + 1));
}

bool compressed_swap_start(uint32_t pages, const struct allocator *memory, void (*kill)(void))
{
    static const struct block_driver driver = {.transfer = transfer};
    static const struct swap_store hooks = {discard, is_full, frames_for_files, note_shortage};

    if (!(store = memory->allocate(sizeof *store + pages * SLOT_BYTES)))
        return false;
    store->sizes = (uint16_t *)&store->words[pages];
    store->device = (struct block_device){.name = "ram0",
                                          .sectors = (uint64_t)pages * SECTORS_PER_PAGE,
                                          .driver = &driver,
                                          .in_memory = true};
    shelves_init(&store->shelves);
    if (!(store->spare = frame_alloc_spare()) || !swap_start(&store->device, pages, memory))
        return false;
    block_register(&store->device);
    store->floor =
        CLAMP(frames_left() / FLOOR_SHARE, (uint32_t)FLOOR_LEAST, frames_left() / FLOOR_MOST_SHARE);
    store->kill = kill;
    swap_area.store = &hooks;
    return true;
}

uint32_t compressed_ratio_percent(void)
{
    return compressed.pages * PERCENT / MAX(compressed.frames, 1u);
}

struct compressed_counts compressed_recount(void)
{
    struct compressed_counts counts = {0};
    uint32_t on_shelf[SHELVES] = {0};

    for (uint32_t slot = 1; store && slot < swap_area.end; slot++) {
        uint32_t size = swap_is_free(slot) ? EMPTY : store->sizes[slot];

        if (size != EMPTY)
            count(&counts, size, 1);
        if (size > REPEATED && size < WHOLE)
            on_shelf[shelf_size(size) / SHELF_STEP] += shelf_size(size);
    }
    counts.frames = counts.whole;
    for (int i = 0; i < SHELVES; i++)
        counts.frames += DIVIDE_UP(on_shelf[i], PAGE_SIZE);
    return counts;
}
