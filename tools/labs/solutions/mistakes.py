"""Plausible wrong solutions, which `make test-labs` hands to the grader.

Each is the reference solution with a few changes. They are kept here because they quote it.
"""

from __future__ import annotations

from typing import NamedTuple


class Mistake(NamedTuple):
    what: str
    step: int  # which must lose points
    message: str  # which the grader must print there
    changes: dict[str, str]  # in the student's files: each text occurs once, and is replaced


CLOCK_LOOP = """        if (page->uses == 0) {
            queue_remove(&clock->ring, page);"""
LRU2_RANK = "before_last << 32 | page->loaded"
OWN_WAIT = "    uint64_t age = own->now - record->last_use;\n"

MISTAKES = {
    "buddy": [
        Mistake("it merges only once", 4, "A merged block starts at its lower half, and may merge",
                {"unit &= other_half;": "unit &= other_half, order++; break;"}),
        Mistake("it merges with a buddy that is split", 4, "but they say",
                {"buddy->tags[other_half] != (TAG_FREE | order)":
                 "!(buddy->tags[other_half] & TAG_FREE)"}),
        Mistake("it merges past the last unit", 4, "Does the buddy that it merged with exist?",
                {"other_half >= buddy->units || ": ""}),
        Mistake("it hands out a large block unsplit", 2, "expected free_units to be",
                {"while (found > order) {": "while (false) {"}),
        Mistake("it accepts any free", 3, "Expected buddy_free to refuse unit 1",
                {" || !(buddy->tags[unit] & TAG_ALLOCATED)": ""})],
    "tables": [
        Mistake("a missing TLB flush", 5, "The TLB still has the old entry",
                {"    table_invalidate(entry); /* or": "    /* or"}),
        Mistake("a new table is not cleared", 4, "Is the frame cleared?",
                {"    frame_clear(table);\n": ""}),
        Mistake("the directory entry is for the kernel only", 4, "present, writable and user",
                {"(tables == &kernel_tables ? 0 : PTE_USER)": "0"}),
        Mistake("the kernel's tables are open to programs", 4, "Expected no PTE_USER",
                {"(tables == &kernel_tables ? 0 : PTE_USER)": "PTE_USER"}),
        Mistake("the whole record is overwritten", 4, "Set its members one by one",
                {"    table->table.owner = tables;":
                 "    table->table = (struct table_counts){.owner = tables};"}),
        Mistake("a count keeps its junk", 4, "counts of 0",
                {"    table->table.resident = 0;\n": ""}),
        Mistake("a table from swap counts no entries", 5, "counts as used, but not as resident",
                {"table->table.used = (uint16_t)used;": "table->table.used = 0 * used;"}),
        Mistake("a physical address is used as a pointer", 3, "That is a physical address",
                {"mmu_table_entry(mmu_table_below(directory_entry), address)":
                 "mmu_table_entry((pte_t *)(*directory_entry & ~PTE_BITS), address)"})],
    "demand": [
        Mistake("a new page is not cleared", 2, "Is the frame cleared?",
                {"            frame_clear(fault.page);\n": ""}),
        Mistake("the page stays pinned", 2, "Is there one page_unpin for each pin",
                {"    page_unpin(fault.page);\n    table_unpin": "    table_unpin"}),
        Mistake("the table is never updated", 2, "faults again and again",
                {"        update_table(&fault);": "        (void)0;"}),
        Mistake("the region's offset is ignored", 3, "the region starts at its page 20",
                {"region_index(fault.region, address)":
                 "(address - fault.region->start) / PAGE_SIZE"}),
        Mistake("the address is left out", 3, "the fault's `address`",
                {"fault.address = address;": "fault.address = 0;"}),
        Mistake("no neighbours are read", 3, "`read_run` of 4 pages",
                {"? 1 : object->read_run": "? 1 : 1"}),
        Mistake("a failed write is not reported", 4, "the error from copy_on_write",
                {"    table_unpin(fault.entry);\n    return error;\n}":
                 "    table_unpin(fault.entry);\n    return 0;\n}"}),
        Mistake("nothing is checked after a sleep", 4, "truncated while the fault slept",
                {"!error && !entry_changed && !page_left_file": "!error"})],
    "clock": [
        Mistake("FIFO in place of clock", 2, "chooses exactly as fifo does",
                {CLOCK_LOOP: CLOCK_LOOP.replace("page->uses == 0", "true")}),
        Mistake("LRU in place of clock", 2, "chooses exactly as lru does",
                {"    page->uses = 1;": "    queue_move_to_end(&clock_of(policy)->ring, page);"}),
        Mistake("remove is forgotten", 3, "Does your `remove` take the page out",
                {"    queue_remove(&clock_of(policy)->ring, page);\n": ""}),
        Mistake("the hand never clears a bit", 2, "clock_evict (mm/policy/clock.c:",
                {"        page->uses = 0;\n": ""}),
        Mistake("a missing TLB flush", 5, "The TLB still has the old entry",
                {"accessed |= entry_clear_bits(entry_of_link(link), PTE_ACCESSED);":
                 "accessed |= *entry_of_link(link) & PTE_ACCESSED;\n"
                 "        *entry_of_link(link) &= ~PTE_ACCESSED;"})],
    "swap": [
        Mistake("a lost dirty bit", 3, "The entry's dirty bit was lost",
                {"    if (*entry & PTE_DIRTY)\n        page_mark_dirty(page);\n": ""}),
        Mistake("the entry's dirty bit is not asked", 4, "Does page_evict ask page_is_dirty",
                {"can_change_slot) && page_is_dirty(page)":
                 "can_change_slot) && page->flags & PAGE_DIRTY"}),
        Mistake("a missing TLB flush", 3, "The TLB still has the old entry",
                {"        table_unmap_entry(entry, slot);":
                 "        mmu_set(entry, slot, slot != SWAP_NO_SLOT ? PTE_SWAPPED : 0);\n"
                 "        table_count(entry, -1, slot != SWAP_NO_SLOT);"}),
        Mistake("a retired slot is freed", 2, "swap_put freed it",
                {" == 0 && !swap_is_retired(slot))": " == 0)"}),
        Mistake("a slot is taken to have a page", 3, "drop_slot (mm/vm/entry.c:",
                {"    if (page)\n        page_update_state": "    if (swap_references(slot) == 1)\n"
                 "        page_update_state"}),
        Mistake("the swap cache takes a second reference", 4, "only the reference from swap_alloc",
                {"        page_attach(page, &swap_cache, slot);":
                 "        page_attach(page, &swap_cache, slot);\n        swap_get(slot);"}),
        Mistake("every page is written", 4, "A page that has not changed is in its slot already",
                {"    if (*entry & PTE_DIRTY)\n": "    if (true)\n"}),
        Mistake("an entry takes no reference to its slot", 3, "to have 3 references",
                {"            swap_get(slot);": "            (void)0;"})],
    "cow": [
        Mistake("a missing TLB flush", 2, "The TLB still has the old entry",
                {"    tables_flush(parent->tables);\n": ""}),
        Mistake("only the child becomes read-only", 2, "the parent's entry to be read-only",
                {"*entry &= ~PTE_WRITABLE;\n            mmu_copy(copy, entry, bits_dropped);":
                 "mmu_copy(copy, entry, bits_dropped | PTE_WRITABLE);"}),
        Mistake("the copy is not marked dirty", 3, "Was it marked dirty?",
                {"    page_mark_dirty(copy); /*": "    /*"}),
        Mistake("users in swap are overlooked", 4, "the child's named its slot",
                {"swap_references(page->index) == swap_cache_reference + own_reference": "true"}),
        Mistake("a null pointer is followed", 3, "copy_on_write (mm/vm/fault.c:",
                {"    if (!copy)\n        return -ENOMEM;\n": ""})],
    "writeback": [
        Mistake("the quota is rounded down", 2, "Round up",
                {"DIVIDE_UP(page_pool.dirty.count, LAZY_SHARE)":
                 "page_pool.dirty.count / LAZY_SHARE"}),
        Mistake("a failed write is tried for ever", 2, "lazy_writer_pass (mm/cache/lazy_writer.c:",
                {"            failed++;": "            (void)0;"}),
        Mistake("the age limit has no margin", 3, "all are overdue",
                {" + AGE_MARGIN_MS > ": " > "}),
        Mistake("the thread drifts", 4, "Sleep until the next whole second",
                {"LAZY_PERIOD_MS - (uint32_t)(time_now_ms() % LAZY_PERIOD_MS)": "LAZY_PERIOD_MS"})],
    "policy": [
        Mistake("it is really LRU", 3, "chooses exactly as lru does",
                {OWN_WAIT: OWN_WAIT + "    return age;\n"}),
        Mistake("remove is forgotten", 1, "Does your `remove` take the page out",
                {".remove = own_remove": ".remove = own_use"}),
        Mistake("remove is left out", 1, "`.remove` is NULL", {"    .remove = own_remove,\n": ""}),
        Mistake("it never polls", 2, "Does `evict` call policy_poll?",
                {"policy_poll(policy, page))": "false)"}),
        Mistake("it never drops a ghost", 1, "an assertion failed: mm/policy/ghosts.c",
                {"count[0] == GHOSTS_PER_FRAME * policy->capacity": "count[0] == UINT32_MAX"}),
        Mistake("a page's place is kept in 8 bits", 1, "Expected",
                {"page->value = own->count++;": "page->value = (uint8_t)own->count++;"}),
        Mistake("it never gives up on a page", 3, "of the gap to be closed",
                {"age < record->gap ? record->gap - age : age": "record->gap"})],
    "lru2": [
        Mistake("it is really LRU", 2, "chooses exactly as lru does", {LRU2_RANK: "page->loaded"}),
        Mistake("it keeps no history", 3, "When a returns, its first use becomes",
                {"ghost ? ghost->stamp : 0": "0"}),
        Mistake("remove is forgotten", 1, "Does your `remove` take the page out",
                {"    ranking_remove(&lru2_of(policy)->ranking, page);\n": ""}),
        Mistake("the history is never cut short", 3, "an assertion failed: mm/policy/ghosts.c",
                {"history.count[0] == policy->capacity": "history.count[0] == UINT32_MAX"})],
    "rss": [
        Mistake("a missing TLB flush", 2, "The TLB still has the old entry",
                {"        if (!entry_clear_bits(entry, PTE_ACCESSED))\n            return page;":
                 "        if (!(*entry & PTE_ACCESSED))\n            return page;\n"
                 "        *entry &= ~PTE_ACCESSED;"}),
        Mistake("the page of the fault itself can go", 2, "Page 8 is fresh",
                {" || page->flags & PAGE_FRESH": ""}),
        Mistake("one fault evicts one page at most", 3, "evict until the limit holds",
                {"    while (space->tables->resident >": "    if (space->tables->resident >"}),
        Mistake("the walk tries every address", 1, "go on at the next multiple",
                {"entry ? address + PAGE_SIZE": "true ? address + PAGE_SIZE"})],
}
