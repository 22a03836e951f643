/*
 * Clock, also called second chance. True LRU would have to hear of every memory access, but the
 * hardware only sets an accessed bit in the page-table entry. Clock makes do with that one bit,
 * which textbooks call the reference bit.
 *
 * The pages stand in a ring, and a hand points at one of them. To find a victim, look at the page
 * under the hand. If its bit is set, it was used since the hand last passed: clear the bit and move
 * on. The first page whose bit is clear is the victim. A new page starts with its bit clear, just
 * behind the hand, so it has a whole turn in which to be used.
 *
 * The ring is kept as a queue whose front is the hand, so moving the hand on sends a page to the
 * end. Here * marks a set bit:
 *
 *     A* B* C  D*    A and B get their second chance, and C is the victim
 *     D* A  B  E     afterwards: the hand is on D, and the new page E is just behind it
 *
 * If every bit is set, the hand clears them all in one turn and takes the page where it began, as
 * FIFO would.
 *
 * Most textbooks load a page with its bit set instead, since the access that faulted is a use. That
 * form is `second-chance`, at the end of this file.
 */
#include "mm/policy/queue.h"

struct clock {
    struct policy policy;
    struct queue ring;
    uint64_t victims, second_chances;
};

static struct clock *clock_of(const struct policy *policy)
{
    return CONTAINER_OF(policy, struct clock, policy);
}

static bool clock_start(struct policy *policy)
{
    queue_init(&clock_of(policy)->ring);
    return true;
}

/* A page has come into memory. Its `uses` serves as its reference bit. */
static void clock_admit(struct policy *policy, struct policy_page *page)
{
    page->uses = 0;
    queue_append(&clock_of(policy)->ring, page);
}

/* The page was used again. Only its bit changes, and not its place in the ring. */
static void clock_use(UNUSED struct policy *policy, struct policy_page *page)
{
    page->uses = 1;
}

/* A page leaves without being a victim, for example because its program has ended. */
static void clock_remove(struct policy *policy, struct policy_page *page)
{
    queue_remove(&clock_of(policy)->ring, page);
}

/* Moves the hand to a victim, and takes that out of the ring. NULL if all pages are pinned. */
static struct policy_page *clock_evict(struct policy *policy)
{
    struct clock *clock = clock_of(policy);
    struct policy_page *page;

    /* Look at the page under the hand. Pinned pages cannot be evicted, and are passed over. */
    while ((page = queue_candidate(&clock->ring, policy)) != NULL) {
        /* Read and clear the hardware's accessed bit. If it was set, this calls clock_use. */
        policy_poll(policy, page);
        if (page->uses == 0) {
            queue_remove(&clock->ring, page);
            clock->victims++;
            break;
        }
        /* It was used, so it gets a second chance, and the hand moves on. */
        page->uses = 0;
        clock->second_chances++;
        queue_move_to_end(&clock->ring, page);
    }
    return page;
}

/* The next four only show the state of the ring to the user. */
static void clock_describe(const struct policy *policy, struct sink *out)
{
    const struct clock *clock = clock_of(policy);

    sink_printf(out, " hand_steps=%llu second_chances=%llu",
                (unsigned long long)clock->victims + clock->second_chances,
                (unsigned long long)clock->second_chances);
}

static uint32_t clock_note(UNUSED const struct policy *policy, const struct policy_page *page)
{
    return page->uses;
}

static const struct policy_page *clock_hand(const struct policy *policy)
{
    return queue_front(&clock_of(policy)->ring);
}

static void clock_show_ring(const struct policy *policy, struct policy_viewer *viewer)
{
    queue_show(&clock_of(policy)->ring, "ring", policy, viewer);
}

#define SHARED_BY_BOTH                                                                             \
    .size = sizeof(struct clock), .start = clock_start, .use = clock_use, .remove = clock_remove,  \
    .evict = clock_evict, .describe = clock_describe, .note = clock_note,                          \
    .note_name = "reference bit", .hand = clock_hand, .show_ring = clock_show_ring

const struct policy_type clock_policy = {
    .name = "clock",
    .summary = "pages are loaded with bit 0; the hand clears 1s and takes the first 0",
    .admit = clock_admit,
    SHARED_BY_BOTH,
};

static void second_chance_admit(struct policy *policy, struct policy_page *page)
{
    clock_admit(policy, page);
    clock_use(policy, page);
}

const struct policy_type second_chance_policy = {
    .name = "second-chance",
    .summary = "pages are loaded with bit 1; the hand clears 1s and takes the first 0",
    .admit = second_chance_admit,
    SHARED_BY_BOTH,
};
