/*
 * The audit trusts no running count. It goes through every frame, page table, list and swap slot,
 * counts afresh, and compares the result with what the memory manager believes. It does not sleep
 * on the way, so nothing changes under it. Each CHECK below states an invariant, which makes this
 * file a good list of them.
 */
#include "mm/inspect/audit.h"

#include "kernel/lib/string.h"
#include "mm/phys/zone.h"
#include "mm/swap/compressed.h"
#include "mm/swap/swap.h"
#include "mm/swap/swap_backing.h"
#include "mm/vm/entry.h"
#include "mm/vm/replacement.h"
#include "mm/vm/wired.h"

enum { FAILURES_SHOWN = 10 };

struct audit {
    struct sink *out;
    int failures;
    uint16_t *slot_users; /* for each swap slot, how many users the audit has found */
    uint32_t in_state[FRAME_STATES], pages, dirty, dirty_in_memory_files;
    uint32_t reverse_links, resident_entries, swapped_entries, tables_out;
};

/* If the condition is false, reports it along with what it was about, such as "frame 0x1a3". */
#define CHECK(audit, condition, kind, number) check(audit, condition, #condition, kind, number)

static bool check(struct audit *audit, bool holds, const char *text, const char *kind,
                  uint32_t number)
{
    if (!holds && ++audit->failures <= FAILURES_SHOWN)
        sink_printf(audit->out, "%s 0x%x: %s does not hold\n", kind, number, text);
    return holds;
}

static void count_slot_user(struct audit *audit, uint32_t slot, bool is_uncached)
{
    if (CHECK(audit, slot > 0 && slot < swap_area.end, "slot", slot)) {
        CHECK(audit, !(swap_area.slots[slot] & SLOT_UNCACHED) == !is_uncached, "slot", slot);
        audit->slot_users[slot]++;
    }
}

static void check_page(struct audit *audit, struct frame *page)
{
    uint32_t number = frame_number(page), mapped_by = 0;
    bool is_private = !page->object || page->object == &swap_cache,
         is_dirty = page->flags & PAGE_DIRTY;

    /* Every entry in the page's reverse map names this frame. */
    FOR_EACH_REVERSE_LINK (link, page) {
        const pte_t *entry = entry_of_link(link);

        CHECK(audit, *entry & PTE_RESIDENT && entry_page(entry) == page, "frame", number);
        CHECK(audit, !(*entry & PTE_LOCKED) || page_is_locked(page), "frame", number);
        mapped_by++;
    }

    /* Its state follows from whether it is mapped, pinned and dirty (mm/vm/page.h). */
    CHECK(audit, (page->state == FRAME_ACTIVE) == (mapped_by > 0), "frame", number);
    CHECK(audit, mapped_by > 0 || (page->state == FRAME_WIRED) == (page->pins > 0), "frame",
          number);
    CHECK(audit, page->state != (is_dirty ? FRAME_STANDBY : FRAME_MODIFIED), "frame", number);

    /* Something leads to it: its object, or else an entry or a pin. */
    CHECK(audit,
          page->object ? object_find(page->object, page->index) == page
                       : mapped_by + page->pins > 0,
          "frame", number);

    /*
     * A writable private page has only one user, or copy-on-write would be broken. A writable page
     * of a file on a disk is dirty, or writeback would miss its changes.
     */
    if (reverse_map_has_bits(page, PTE_WRITABLE)) {
        CHECK(audit,
              !is_private ||
                  (mapped_by == 1 && (!page->object || swap_references(page->index) == 1)),
              "frame", number);
        CHECK(audit, is_private || !page->object->pager->persistent || is_dirty, "frame", number);
    }
    if (page->object == &swap_cache)
        count_slot_user(audit, page->index, false);
    audit->pages++;
    audit->reverse_links += mapped_by;
    audit->dirty += is_dirty && !is_private && page->object->pager->persistent;
    audit->dirty_in_memory_files += is_dirty && !is_private && !page->object->pager->persistent;
}

static void check_table(struct audit *audit, struct frame *table)
{
    uint32_t resident = 0, swapped = 0;

    FOR_EACH_ENTRY (entry, (pte_t *)frame_address(table), mmu_table_entries()) {
        if (*entry & PTE_CACHE_DISABLE) { /* a device's memory, which is no frame */
            resident++;
        } else if (*entry & PTE_RESIDENT) {
            resident++;
            audit->resident_entries += (entry_page(entry)->flags & FRAME_PAGEABLE) != 0;
            CHECK(audit, entry_page(entry)->state != FRAME_FREE, "address",
                  table_address_of(entry));
        } else if (*entry != 0) {
            swapped++;
            count_slot_user(audit, mmu_swap_slot(entry), false);
        }
    }

    /* A pin on the table counts as both used and resident, so the counts may exceed the entries. */
    CHECK(audit,
          table->table.resident >= resident && table->table.used == table->table.resident + swapped,
          "table at", table->table.base);
    audit->swapped_entries += swapped;
}

static void check_frames(struct audit *audit)
{
    for (struct frame *frame = frame_table; frame < frame_table + frame_count; frame++) {
        if (!CHECK(audit, frame->state < FRAME_STATES, "frame", frame_number(frame)))
            continue;
        audit->in_state[frame->state]++;
        if (frame->flags & FRAME_PAGEABLE)
            check_page(audit, frame);
        else
            CHECK(audit, frame->state <= FRAME_WIRED, "frame", frame_number(frame));
        if (frame->flags & FRAME_TABLE && frame->table.owner)
            check_table(audit, frame);
    }

    /* The totals just counted must equal the running counts. */
    CHECK(audit, audit->pages == page_pool.count && page_pool.count <= page_pool.limit,
          "pages:", audit->pages);
    CHECK(audit, audit->in_state[FRAME_ACTIVE] == live_policy->resident,
          "active:", audit->in_state[FRAME_ACTIVE]);
    CHECK(audit, audit->in_state[FRAME_STANDBY] == pages_on_standby(),
          "standby:", audit->in_state[FRAME_STANDBY]);
    CHECK(audit, audit->in_state[FRAME_MODIFIED] == pages_modified(),
          "modified:", audit->in_state[FRAME_MODIFIED]);
    CHECK(audit, audit->dirty == page_pool.dirty.count, "dirty:", audit->dirty);
    CHECK(audit, audit->dirty_in_memory_files == page_pool.dirty_in_memory_files,
          "dirty:", audit->dirty_in_memory_files);
    CHECK(audit, audit->reverse_links == audit->resident_entries,
          "reverse-map links:", audit->reverse_links);
}

/* The buddy allocator's lists hold all the free frames, and no others. */
static void check_free_lists(struct audit *audit)
{
    uint32_t listed = 0;

    for (struct zone *zone = zones; zone < zones + ZONES; zone++) {
        for (unsigned order = 0; order < BUDDY_ORDERS; order++) {
            LIST_FOR_EACH (block, &zone->buddy.free_lists[order], struct frame, link) {
                for (uint32_t i = 0; i < 1u << order; i++)
                    CHECK(audit, block[i].state == FRAME_FREE, "frame", frame_number(block + i));
                listed += 1u << order;
            }
        }
    }
    CHECK(audit, listed == zones_free_frames() && listed == audit->in_state[FRAME_FREE],
          "free:", listed);
}

/* Each standby or modified list holds pages in that state, and as many as its count says. */
static void check_queues(struct audit *audit)
{
    for (int id = 0; id < PAGE_QUEUES; id++) {
        uint32_t listed = 0;

        LIST_FOR_EACH (page, &page_pool.queues[id].pages, struct frame, link) {
            CHECK(audit, page->state == (id < QUEUE_TO_SWAP ? FRAME_STANDBY : FRAME_MODIFIED),
                  "frame", frame_number(page));
            listed++;
        }
        CHECK(audit, listed == pages_in(id), "queue", (uint32_t)id);
    }
}

/*
 * Counts the users of the slots that bypass the swap cache: page tables that are in swap, and the
 * pages of memory files. Returns how many page-table entries name a slot, according to the address
 * spaces' own counts.
 */
static uint32_t count_uncached_slots(struct audit *audit)
{
    uint32_t swapped = 0;

    LIST_FOR_EACH (tables, &user_tables, struct page_tables, link) {
        swapped += tables->swapped;
        for (uint32_t address = 0; address < KERNEL_BASE; address += mmu_table_span()) {
            const pte_t *above = mmu_directory_entry(tables->root, address);

            if (*above & PTE_SWAPPED) {
                count_slot_user(audit, mmu_swap_slot(above), true);
                audit->tables_out++;
            }
        }
    }
    LIST_FOR_EACH (backing, &swap_backings, struct swap_backing, link)
        for (uint32_t index = 0; sparse_next(&backing->slots, &index) != 0; index++)
            if (swap_backing_slot(backing, index) != SWAP_NO_SLOT)
                count_slot_user(audit, swap_backing_slot(backing, index), true);
    return swapped;
}

/*
 * Compares each slot's reference count with the users that were found. A page table that is itself
 * in swap hides its entries, so a slot may have more references than that. But the total of those
 * must equal the number of hidden entries, plus any that were lost with a table that could not be
 * read back.
 */
static void check_swap(struct audit *audit)
{
    uint32_t hidden = count_uncached_slots(audit) - audit->swapped_entries, unseen = 0, free = 0;

    for (uint32_t slot = 1; slot < swap_area.end; slot++) {
        CHECK(audit, audit->slot_users[slot] <= swap_references(slot), "slot", slot);
        CHECK(audit, !(swap_area.slots[slot] & SLOT_UNCACHED) || swap_references(slot) <= 1, "slot",
              slot);
        CHECK(audit, swap_is_free(slot) == (swap_area.slots[slot] == 0), "slot", slot);
        unseen += swap_references(slot) - audit->slot_users[slot];
        free += swap_is_free(slot);
    }
    CHECK(audit, free == swap_area.free, "free slots:", free);
    /* Unless a table is in swap, each is a reference that was taken twice or never dropped. */
    CHECK(audit, unseen == hidden + swap_area.lost && (hidden == 0 || audit->tables_out > 0),
          "uses of slots with no owner:", unseen);
}

/* Compressed swap holds nothing for a free slot, and no more frames than its pages need. */
static void check_compressed(struct audit *audit)
{
    struct compressed_counts found = compressed_recount();

    CHECK(audit, memcmp(&found, &compressed, sizeof found) == 0, "compressed pages:", found.pages);
}

int memory_audit(struct sink *out)
{
    struct audit audit = {
        .out = out, .slot_users = kernel_allocator.allocate(swap_area.end * sizeof(uint16_t))};

    if (!audit.slot_users)
        return -ENOMEM;
    check_frames(&audit);
    check_free_lists(&audit);
    check_queues(&audit);
    check_swap(&audit);
    check_compressed(&audit);
    kernel_allocator.release(audit.slot_users);
    return audit.failures;
}
