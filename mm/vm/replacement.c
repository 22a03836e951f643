/*
 * The bridge between the replacement policy and the hardware. A policy in mm/policy/ knows nothing
 * of page tables. It asks five questions about a page, and this file answers them: may it be
 * evicted, has it been used, is it dirty, does it belong to a file, and what is its name?
 *
 * The kernel does not see a program's memory accesses. All that it has is the accessed bit, the
 * textbook's reference bit, which the MMU sets in the entry that it used. So a page has been used
 * if that bit is set in any entry on its reverse map, and asking clears the bits for the next time.
 */
#include "mm/vm/replacement.h"

#include "kernel/lib/assert.h"
#include "mm/swap/swap.h"
#include "mm/vm/reverse_map.h"

/*
 * A policy cannot be interrupted while it searches. Once one search has read this many accessed
 * bits, every further page counts as unused, so the search ends at the next one.
 */
enum { POLLS_PER_VICTIM = 1 << 18 };

struct policy *live_policy;

static uint32_t entries_polled;

static struct frame *page_of(const struct policy_page *page)
{
    return CONTAINER_OF(page, struct frame, policy);
}

bool page_must_stay(const struct frame *page)
{
    if (page_is_locked(page)) /* by mlock */
        return true;
    /* With swap full, a changed private page has nowhere to go. */
    return swap_area.free == 0 && !page->object && page_is_dirty(page);
}

/* Whether the policy must pass over the page. policy.h calls any such page pinned. */
static bool is_ineligible(const struct policy_page *candidate)
{
    const struct frame *page = page_of(candidate);

    return page->pins > 0 || page->flags & PAGE_FRESH || page_must_stay(page);
}

/*
 * Whether the page has been used since the last call. Clears the accessed bit in all its entries. A
 * fresh page counts as unused, and keeps its bits.
 */
static bool take_accessed(struct policy_page *candidate)
{
    struct frame *page = page_of(candidate);
    bool accessed = false;

    if (page->flags & PAGE_FRESH || entries_polled >= POLLS_PER_VICTIM)
        return false;
    FOR_EACH_REVERSE_LINK (link, page) {
        accessed |= entry_clear_bits(entry_of_link(link), PTE_ACCESSED);
        entries_polled++;
    }
    frames_changed(page, 1);
    return accessed;
}

/* A policy asks this just after it has polled the page, so the same limit bounds the work. */
static bool is_dirty(const struct policy_page *candidate)
{
    return entries_polled < POLLS_PER_VICTIM && page_is_dirty(page_of(candidate));
}

struct frame *replacement_choose_victim(void)
{
    entries_polled = 0;

    struct policy_page *victim = live_policy ? policy_evict(live_policy) : NULL;

    return victim ? page_of(victim) : NULL;
}

static bool is_of_file(const struct policy_page *candidate)
{
    const struct frame *page = page_of(candidate);

    return page->object && page->object != &swap_cache;
}

/*
 * Policies such as ARC remember pages that they have evicted, so a page needs a name that outlasts
 * its frame. A file's page is named by its place in the file, and a private page by its address.
 */
static uint64_t key_of(const struct policy_page *candidate)
{
    const struct frame *page = page_of(candidate);
    const pte_t *entry = page_first_entry(page);

    if (is_of_file(candidate))
        return (uint64_t)page->object->serial << 32 | page->index;
    return PRIVATE_KEY | (uint64_t)table_of(entry)->serial << 32 | mmu_index_of(entry);
}

bool replacement_use(const struct policy_type *type, uint32_t capacity,
                     const struct allocator *memory)
{
    static struct policy_host host = {.is_pinned = is_ineligible,
                                      .take_accessed = take_accessed,
                                      .key_of = key_of,
                                      .is_dirty = is_dirty,
                                      .is_of_file = is_of_file};

    ASSERT(!type->replay_only);
    if (live_policy && live_policy->type == type)
        return true;
    host.memory = memory;

    struct policy *next = policy_create(type, &host, capacity);

    if (!next)
        return false;
    /* Move the active pages over. They arrive in the order of their frames, with no history. */
    for (struct frame *page = frame_table; live_policy && page < frame_table + frame_count;
         page++) {
        if (page->state == FRAME_ACTIVE) {
            policy_remove(live_policy, &page->policy);
            policy_admit(next, &page->policy);
        }
    }

    struct policy *previous = live_policy;

    live_policy = next;
    if (previous)
        policy_destroy(previous);
    return true;
}

/*
 * The pages of the last FRESH_PAGES faults, which is four, are "fresh", and cannot be evicted. One
 * instruction can need several pages, and would never finish if bringing in the second evicted the
 * first.
 */
void replacement_note_fault(struct frame *page)
{
    static struct frame *fresh[FRESH_PAGES]; /* a ring */
    static unsigned oldest;
    struct frame *aged = fresh[oldest];

    /* The access that caused its fault has set the accessed bit. Only a later use should count. */
    if (aged && aged->flags & PAGE_FRESH) {
        aged->flags &= ~PAGE_FRESH;
        reverse_map_clear_bits(aged, PTE_ACCESSED);
    }
    page->flags |= PAGE_FRESH;
    fresh[oldest] = page;
    oldest = (oldest + 1) % FRESH_PAGES;
}
