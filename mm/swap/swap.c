/*
 * Swap holds private pages, which have no file to go back to. Each slot has a reference count. The
 * invariant is that it equals the number of entries that name the slot, plus one if the slot's page
 * is in the swap cache. At zero the slot is free. Here is the life of a page that leaves for slot
 * 7:
 *
 *                                   parent's entry  child's entry  in swap cache   references
 *     1. the parent writes to it    frame A         -              -               0
 *     2. it is evicted              slot 7          -              frame A, dirty  2
 *     3. the swap writer writes it  slot 7          -              frame A, clean  2
 *     4. frame A is reused          slot 7          -              -               1
 *     5. the parent forks           slot 7          slot 7         -               2
 *     6. the child writes to it:
 *          its fault reads slot 7   slot 7          slot 7         frame B         3
 *          and copies B to C        slot 7          frame C        frame B         2
 *     7. the parent writes to it    frame B         frame C        frame B         1
 *
 * The swap cache lets an entry that names only a slot find a frame that still holds the data.
 * Between steps 2 and 4, a fault would get frame A back with no I/O. In step 7 the parent finds
 * frame B, which the child read in.
 *
 * In step 6 the child sees three references: its own, the swap cache's, and one more. So someone
 * else still needs the old data, and the child must copy. In step 7 the parent sees only its own
 * and the swap cache's, so it may write to frame B itself. The data in slot 7 is then stale, which
 * is harmless: no entry names the slot, and B is dirty, so it is written again before reuse.
 *
 * A page keeps its slot when it comes in, so that it can leave again without a write if it is still
 * clean. When swap is nearly full it frees the slot instead. So nothing is wasted on a second copy:
 * with 256 frames and 1,000 slots, programs can hold 1,256 pages. The next fault ends in the OOM
 * killer, even one that would bring a page back, since an exchange needs one spare place.
 */
#include "mm/swap/swap.h"

#include "kernel/lib/assert.h"
#include "kernel/lib/errors.h"
#include "mm/inspect/events.h"

enum { DISK_READ_RUN = 8 }; /* a fault reads up to this many neighbouring slots from a disk */

struct swap_area swap_area;
struct object swap_cache;

static void mark_free(uint32_t slot)
{
    swap_area.slots[slot] = 0;
    swap_area.free_map[slot / SLOTS_PER_WORD] |= 1u << slot % SLOTS_PER_WORD;
    swap_area.free++;
    if (UNLIKELY(swap_area.store))
        swap_area.store->discard(slot);
}

void swap_exclude(uint32_t slot)
{
    if (slot >= swap_area.end || swap_is_retired(slot))
        return;
    swap_area.slots[slot] = SLOT_RETIRED;
    swap_area.free_map[slot / SLOTS_PER_WORD] &= ~(1u << slot % SLOTS_PER_WORD);
    swap_area.free--;
    swap_area.total--;
}

/*
 * Next fit: the search goes on from where the last one ended. Pages that are evicted together then
 * get neighbouring slots, and can share a disk request.
 */
uint32_t swap_alloc(unsigned flags)
{
    uint32_t slot = swap_area.cursor, bits;

    if (swap_area.free == 0)
        return SWAP_NO_SLOT;
    /* Find the next word of the bitmap that has a free slot, going round at the end. */
    for (;; slot = ROUND_DOWN(slot, SLOTS_PER_WORD) + SLOTS_PER_WORD) {
        if (slot >= swap_area.end)
            slot = 0;
        if ((bits = swap_area.free_map[slot / SLOTS_PER_WORD] >> slot % SLOTS_PER_WORD) != 0)
            break;
    }
    slot += (uint32_t)__builtin_ctz(bits); /* the lowest bit that is set */
    swap_area.free_map[slot / SLOTS_PER_WORD] &= ~(1u << slot % SLOTS_PER_WORD);
    /* The flags share a word with the count, which starts at 1 for the caller's reference. */
    swap_area.slots[slot] = (uint16_t)(flags + 1);
    swap_area.free--;
    swap_area.cursor = slot + 1;
    return slot;
}

void swap_put(uint32_t slot)
{
    ASSERT(swap_references(slot) > 0);
    swap_area.slots[slot]--;
    /* A slot on which a write has failed is retired, and is never handed out again. */
    if (swap_references(slot) == 0 && !swap_is_retired(slot))
        mark_free(slot);
}

int swap_transfer(enum block_direction direction, uint32_t slot, struct frame *const *frames,
                  unsigned count)
{
    int error = block_transfer_pages(swap_area.device, direction, (uint64_t)slot * SECTORS_PER_PAGE,
                                     frames, count);

    if (UNLIKELY(error) && error != -ENOSPC) {
        vm_counters.swap_errors++;
        /* The sectors may be bad, so no other page should be trusted to them. */
        for (unsigned i = 0; direction == BLOCK_WRITE && i < count; i++) {
            swap_area.retired += !swap_is_retired(slot + i);
            swap_area.slots[slot + i] |= SLOT_RETIRED;
        }
    }
    return error;
}

/* The swap cache's pager. A page's index in that object is its slot. */

/* Fills frames from the consecutive slots that their indexes name. Returns 0 or an error. */
static int swap_read(UNUSED struct object *object, struct frame *const *pages, unsigned count)
{
    vm_counters.swap_ins += count;
    return swap_transfer(BLOCK_READ, pages[0]->index, pages, count);
}

/* Writes frames to their slots, likewise. A retired slot is not trusted again, and gives -EIO. */
static int swap_write(UNUSED struct object *object, struct frame *const *pages, unsigned count)
{
    if (swap_is_retired(pages[0]->index))
        return -EIO;
    vm_counters.swap_outs += count;
    return swap_transfer(BLOCK_WRITE, pages[0]->index, pages, count);
}

static bool swap_holds(UNUSED struct object *object, uint32_t slot)
{
    return swap_references(slot) > 0 && !(swap_area.slots[slot] & SLOT_UNCACHED);
}

static const struct pager swap_pager = {
    .read = swap_read, .write = swap_write, .holds = swap_holds};

bool swap_start(struct block_device *device, uint32_t pages, const struct allocator *memory)
{
    uint32_t end = MIN(pages, (uint32_t)MMU_SWAP_SLOT_LIMIT);
    uint16_t *slots = memory->allocate(end * sizeof *slots);
    uint32_t *free_map = memory->allocate(DIVIDE_UP(end, SLOTS_PER_WORD) * sizeof *free_map);

    if (!slots || !free_map) {
        memory->release(slots);
        memory->release(free_map);
        return false;
    }
    swap_area = (struct swap_area){
        .device = device, .total = end - 1, .end = end, .slots = slots, .free_map = free_map};
    for (uint32_t slot = 1; slot < end; slot++)
        mark_free(slot);
    object_init(&swap_cache, &swap_pager, (uint64_t)end * PAGE_SIZE);
    /* A ramdisk has no seek to save, so reading more than was asked for would only waste frames. */
    swap_cache.read_run = device->in_memory ? 1 : DISK_READ_RUN;
    device->holder = "swap";
    return true;
}
