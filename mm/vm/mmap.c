/*
 * Changing the regions of an address space: the work behind mmap, munmap, mprotect and mlock.
 *
 * A call may cover any range of pages, so it first splits the regions at both ends of that range.
 * From then on it deals only in whole regions. Afterwards it merges neighbours that have become
 * alike, or a program could wear its space into thousands of pieces:
 *
 *     before                  |--------- rw ---------|
 *     mprotect the middle     |- rw -|-- r --|- rw -|     two splits
 *     mprotect it back        |--------- rw ---------|    two merges
 *
 * Only a split needs memory. Since splits come first, a lack of memory leaves every address as it
 * was. No call here brings a page in or grants a permission in the page tables. That is left to the
 * next page fault.
 */
#include "mm/vm/mmap.h"

#include "kernel/lib/errors.h"
#include "mm/inspect/events.h"
#include "mm/phys/heap.h"
#include "mm/vm/entry.h"
#include "mm/vm/reclaim.h"

/* From this size on, emptying the whole TLB is cheaper than removing its pages one by one. */
enum { FLUSH_ALL_FROM = 16 * PAGE_SIZE };

bool (*stack_may_grow)(const struct region *stack, uint32_t start);

static uint32_t all_regions, locked_pages; /* of all spaces together */

#define RANGE_EVENT(kind, space, start, size)                                                      \
    VM_EVENT(kind, .tables = (space)->tables, .address = (start), .count = (size) / PAGE_SIZE)

static void flush_tlb(const struct address_space *space, uint32_t start, uint32_t size)
{
    if (size >= FLUSH_ALL_FROM) {
        tables_flush(space->tables);
        return;
    }
    for (uint32_t offset = 0; offset < size; offset += PAGE_SIZE)
        invalidate_page(start + offset);
}

/*
 * A locked region counts in full, whether or not its pages have come in yet. Every change to a
 * region's size or flags passes through here, so no route leads round the limit.
 */
static void count_locked(const struct region *region, int sign)
{
    if (UNLIKELY(region->flags & REGION_LOCKED))
        locked_pages += (uint32_t)sign * region_pages(region);
}

uint32_t lockable_pages(void)
{
    return page_pool.limit / 2;
}

bool may_lock_more(uint32_t size)
{
    return size == 0 || locked_pages + size / PAGE_SIZE <= lockable_pages();
}

static struct region *new_region(struct address_space *space, const struct region *model)
{
    bool allowed =
        space == &kernel_space || (space->region_count < SPACE_MAX_REGIONS &&
                                   all_regions < ALL_MAX_REGIONS && !kernel_memory_is_low());
    struct region *region = allowed ? heap_alloc(sizeof *region) : NULL;

    if (region) {
        *region = *model;
        object_get(region->object);
        count_locked(region, +1);
        space->region_count++;
        all_regions++;
    }
    return region;
}

static void free_region(struct address_space *space, struct region *region)
{
    struct object *object = region->object;

    count_locked(region, -1);
    space->region_count--;
    all_regions--;
    heap_free(region);
    object_put(object);
}

bool space_add_region(struct address_space *space, const struct region *model)
{
    struct region *region = new_region(space, model);

    if (region)
        region_insert(&space->regions, region);
    return region != NULL;
}

static void delete_region(struct address_space *space, struct region *region)
{
    region_remove(&space->regions, region);
    space->last_found = NULL;
    free_region(space, region);
}

/* The tree is sorted by address, so a region leaves it while its bounds change. */
static void set_bounds(struct address_space *space, struct region *region, uint32_t start,
                       uint32_t end)
{
    region_remove(&space->regions, region);
    count_locked(region, -1);
    region->start = start;
    region->end = end;
    count_locked(region, +1);
    region_insert(&space->regions, region);
}

/* Makes `address` a boundary between regions. */
static bool split_at(struct address_space *space, uint32_t address)
{
    struct region *lower = space_find(space, address);

    if (!lower || lower->start == address)
        return true;

    struct region model = *lower;

    /* The upper part of a file's region starts further into the file. */
    model.start = address;
    model.first_index = region_index(lower, address);

    struct region *upper = new_region(space, &model);

    if (!upper)
        return false;
    set_bounds(space, lower, lower->start, address);
    region_insert(&space->regions, upper);
    return true;
}

/* Joins the regions on either side of `address` if one could stand for both. */
static void merge_at(struct address_space *space, uint32_t address)
{
    struct region *lower = space_find(space, address - 1), *upper = space_find(space, address);

    /* Pieces of a file must also be neighbours in the file. The kernel frees its regions singly. */
    if (space == &kernel_space || !lower || !upper || lower == upper ||
        lower->flags != upper->flags || lower->object != upper->object ||
        (lower->object && region_index(lower, address) != upper->first_index))
        return;

    uint32_t end = upper->end;

    delete_region(space, upper);
    set_bounds(space, lower, lower->start, end);
}

int space_clear_pages(struct address_space *space, uint32_t start, uint32_t size)
{
    int error = space_visit(space, start, start + size, entries_clear, NULL);

    flush_tlb(space, start, size);
    return error;
}

int space_unmap(struct address_space *space, uint32_t start, uint32_t size)
{
    if (!space_has_range(space, start, size))
        return -EINVAL;
    if (!split_at(space, start) || !split_at(space, start + size))
        return -ENOMEM;

    struct region *region;

    while ((region = region_from(space->regions, start)) && region->start < start + size) {
        uint32_t first = region->start, length = region->end - first;
        int error = space_clear_pages(space, first, length);

        if (error)
            return error;
        delete_region(space, region);
        RANGE_EVENT(EVENT_UNMAP, space, first, length);
    }
    return 0;
}

void space_destroy(struct address_space *space)
{
    /* The MMU must not be left using tables that are about to be freed. */
    if (read_cr3() == tables_physical(space->tables))
        write_cr3(tables_physical(&kernel_tables));
    while (space->regions) {
        struct region *region = space->regions;

        space_visit(space, region->start, region->end, entries_clear, NULL);
        delete_region(space, region);
    }
    /* A table that could not be brought in before may come now that memory is free. */
    if (space->tables->swapped > 0)
        for (uint32_t at = 0; at < USER_END; at += mmu_table_span())
            space_visit(space, at, at + mmu_table_span(), entries_clear, NULL);
    VM_EVENT(EVENT_DESTROY, .tables = space->tables);
    tables_destroy(space->tables);
    heap_free(space);
}

/* It stops a page short of the region below, so that an overflow cannot run on into that. */
struct region *space_grow_stack(struct address_space *space, uint32_t address)
{
    uint32_t start = ROUND_DOWN(address, PAGE_SIZE);
    struct region *stack = region_from(space->regions, start - PAGE_SIZE);

    if (!stack || !(stack->flags & REGION_STACK) || stack->start <= start || start < USER_START ||
        (stack_may_grow && !stack_may_grow(stack, start)))
        return NULL;
    set_bounds(space, stack, start, stack->end);
    RANGE_EVENT(EVENT_MAP, space, start, stack->end - start);
    return stack;
}

int space_map_unmerged(struct address_space *space, const struct map_request *request,
                       uint32_t *start)
{
    if (request->size == 0 || request->size % PAGE_SIZE != 0 ||
        (request->fixed && request->address < USER_START))
        return -EINVAL;

    /* Unless the address is fixed it is only a hint, and the highest gap that fits will also do. */
    uint32_t address = request->address, size = request->size;

    if (!request->fixed && space == &kernel_space)
        address = region_find_gap(space->regions, KERNEL_SPACE_START, KERNEL_SPACE_END, size);
    else if (!request->fixed && !(address >= USER_START && space_is_vacant(space, address, size)))
        address = region_find_gap(space->regions, USER_START, space->map_end, size);

    /* Allocate first, so that a lack of memory does not cost the mapping that this one replaces. */
    struct region *region =
        new_region(space, &(struct region){.start = address,
                                           .end = address + request->size,
                                           .flags = request->flags,
                                           .object = request->object,
                                           .first_index = request->first_index});

    if (!region)
        return -ENOMEM;

    int error = address == 0     ? -ENOMEM /* no gap fits */
                : request->fixed ? space_unmap(space, address, request->size)
                                 : 0;

    if (error) {
        free_region(space, region);
        return error;
    }
    region_insert(&space->regions, region);
    *start = address;
    return 0;
}

void space_merge(struct address_space *space, uint32_t start, uint32_t size)
{
    merge_at(space, start + size);
    merge_at(space, start);
    RANGE_EVENT(EVENT_MAP, space, start, size);
}

int space_map(struct address_space *space, const struct map_request *request, uint32_t *start)
{
    int error = space_map_unmerged(space, request, start);

    if (!error)
        space_merge(space, *start, request->size);
    return error;
}

/*
 * The table_visitor for space_change. It only ever takes permission away. A page that may now be
 * written could still be shared since a fork, and only the fault handler knows what to do then.
 */
static int update_entries(pte_t *entry, UNUSED uint32_t address, uint32_t count, void *context)
{
    const struct region *region = context;
    uint32_t kept =
        PTE_ACCESSED | PTE_DIRTY | PTE_RESIDENT | (region->flags & REGION_WRITE ? PTE_WRITABLE : 0);
    uint32_t bits = region_entry_bits(region);

    kept |= bits & PTE_PRESENT;
    for (; count > 0; count--, entry = mmu_step(entry, 1)) {
        if (!(*entry & PTE_RESIDENT))
            continue;

        bool lock_changes = (*entry ^ bits) & PTE_LOCKED;

        mmu_set(entry, mmu_frame_number(entry), (*entry & kept) | (bits & ~PTE_PRESENT));
        if (lock_changes) { /* locked entries stand first in the reverse map */
            reverse_map_remove(table_of(entry), entry);
            reverse_map_add(entry_page(entry), table_of(entry), entry);
        }
    }
    return 0;
}

int space_change(struct address_space *space, uint32_t start, uint32_t size, uint32_t mask,
                 uint32_t flags)
{
    uint32_t end = start + size;
    int error = 0;

    if (!space_has_range(space, start, size))
        return -EINVAL;
    if (!space_covers(space, start, size) || !split_at(space, start) || !split_at(space, end))
        return -ENOMEM;
    /* All the flags change before anything sleeps, so a check of the lock limit still holds. */
    FOR_EACH_REGION_WITHIN (region, space, start, end) {
        count_locked(region, -1);
        region->flags = (region->flags & ~mask) | flags;
        count_locked(region, +1);
    }
    for (uint32_t address = start, next; address < end; address = next) {
        struct region *region = space_find(space, address);

        next = region->end;
        if (space_visit(space, address, next, update_entries, region) != 0)
            error = -ENOMEM;
        merge_at(space, address);
    }
    merge_at(space, end);
    flush_tlb(space, start, size);
    RANGE_EVENT(EVENT_PROTECT, space, start, size);
    return error;
}
