/* The page-table lab. The kernel needs these functions to start, so most cases run early. */
#include "kernel/cpu/copy.h"
#include "kernel/lib/string.h"
#include "mm/phys/zone.h"
#include "mm/vm/fault.h"
#include "tests/labs/kernel/fixtures.h"

enum { ENTRIES = 1 << CLASSIC_INDEX_BITS, VALUE = 0x5EED };

#define PAGE_ALIGNED __attribute__((aligned(PAGE_SIZE)))

static PAGE_ALIGNED pte_t directory[ENTRIES], table[ENTRIES];
static PAGE_ALIGNED uint32_t data[ENTRIES];

static const struct example {
    uint32_t address, directory_index, table_index;
} examples[] = {{0x00403004, 1, 3},   {0x00000FFF, 0, 0},      {0x003FF000, 0, 1023},
                {0x08049570, 32, 73}, {0xBFFFFF20, 767, 1023}, {0xFFE00000, 1023, 512}};

#define EXAMPLE (examples[0])

static uint32_t physical(const void *address)
{
    return (uintptr_t)address - KERNEL_BASE;
}

/* Has the MMU use `directory`, in which the example's address leads to `table`. */
static void use_own_directory(void)
{
    faults_start(); /* so that a guarded copy returns its error */
    memcpy(directory, mmu_kernel_root(), sizeof directory);
    memset(table, 0, sizeof table);
    directory[EXAMPLE.directory_index] = physical(table) | PTE_PRESENT | PTE_WRITABLE;
    write_cr3(physical(directory));
}

static void expect_word_at(uint32_t address, const char *hint)
{
    uint32_t word = 0;
    int error = copy_guarded(&word, (void *)address, sizeof word);

    CHECK(!error, "Expected the MMU to translate 0x%08x, but that faulted. %s", address, hint);
    CHECK(word == VALUE, "Expected 0x%08x to lead to the frame given, but it leads elsewhere. %s",
          address, hint);
}

CASE_AT(AT_BOOT, 1, 5, the_top_ten_bits_choose_the_directory_entry)
{
    for (const struct example *at = examples; at < examples + ARRAY_LENGTH(examples); at++) {
        int index = mmu_directory_entry(directory, at->address) - directory;

        CHECK(index == (int)at->directory_index,
              "Expected entry %u of the directory for 0x%08x, but got entry %d.",
              at->directory_index, at->address, index);
    }
}

CASE_AT(AT_BOOT, 1, 5, the_middle_ten_bits_choose_the_table_entry)
{
    for (const struct example *at = examples; at < examples + ARRAY_LENGTH(examples); at++) {
        int index = mmu_table_entry(table, at->address) - table;

        CHECK(index == (int)at->table_index,
              "Expected entry %u of the table for 0x%08x, but got entry %d.%s", at->table_index,
              at->address, index, index >= ENTRIES ? " Are the top ten bits masked off?" : "");
    }
}

CASE_AT(AT_BOOT, 2, 5, an_entry_holds_a_frame_number_and_twelve_bits)
{
    const pte_t expected = 0x12345000 | PTE_PRESENT | PTE_USER;
    pte_t entry = UINT32_MAX;

    mmu_set(&entry, 0x12345, PTE_PRESENT | PTE_USER);
    CHECK(entry == expected,
          "Expected 0x%08x for frame 0x12345, present and user, but the entry is 0x%08x.", expected,
          entry);
    mmu_set(&entry, 0x2, PTE_PRESENT | PTE_NO_EXECUTE);
    CHECK(entry == (0x2000 | PTE_PRESENT),
          "Expected 0x00002001 for frame 2 with PTE_PRESENT | PTE_NO_EXECUTE, but the entry is "
          "0x%08x. A classic entry has no room for that flag: keep only PTE_BITS.",
          entry);
}

CASE_AT(AT_BOOT, 2, 10, the_mmu_obeys_the_entry)
{
    uint32_t word = 0;

    use_own_directory();
    data[1] = VALUE;
    mmu_set(&table[EXAMPLE.table_index], physical(data) / PAGE_SIZE, PTE_PRESENT);
    expect_word_at(EXAMPLE.address, "The frame number goes in the top 20 bits.");
    CHECK(copy_guarded((void *)EXAMPLE.address, &word, sizeof word) == -EACCES,
          "Expected a write to fault, as the entry was not made writable, but it did not.");
}

CASE_AT(AT_BOOT, 3, 10, a_walk_finds_the_entry_that_the_mmu_uses)
{
    use_own_directory();
    data[1] = VALUE;
    table[EXAMPLE.table_index] = physical(data) | PTE_PRESENT;
    expect_word_at(EXAMPLE.address, "");

    const pte_t *entry = table_lookup(&(struct page_tables){.root = directory}, EXAMPLE.address);

    CHECK(entry == &table[EXAMPLE.table_index],
          "Expected the entry at %p, but table_lookup returned %p.%s", &table[EXAMPLE.table_index],
          entry,
          entry && (uintptr_t)entry < KERNEL_BASE
              ? " That is a physical address; the kernel sees it at KERNEL_BASE plus that."
              : "");
}

CASE_AT(AT_BOOT, 3, 5, a_walk_needs_a_table_but_no_page)
{
    struct page_tables tables = {.root = directory};

    use_own_directory();
    CHECK(table_lookup(&tables, EXAMPLE.address) == &table[EXAMPLE.table_index],
          "Expected %p, a pointer to the empty entry, since its table exists, but got %p.",
          &table[EXAMPLE.table_index], table_lookup(&tables, EXAMPLE.address));
    CHECK(!table_lookup(&tables, 0), "Expected NULL where there is no table, but got an entry.");
    directory[0] = 7 << PAGE_SHIFT | PTE_SWAPPED;
    CHECK(!table_lookup(&tables, 0),
          "Expected NULL for a table that is in swap, but got an entry. A directory entry that is "
          "not 0 need not be present.");
}

static struct page_tables *new_tables(void)
{
    static struct page_tables made[8];
    static unsigned count;
    struct page_tables *tables = &made[count++];
    struct list dirtied = LIST_INIT(dirtied);

    tables_start();
    faults_start();
    /* A frame that was freed is full of junk, as most frames are once the machine has run. */
    for (int i = 0; i < 16; i++) {
        struct frame *frame = frame_alloc(0, 0);

        frame->table.used = frame->table.resident = VALUE;
        list_append(&dirtied, &frame->link);
    }
    LIST_FOR_EACH_SAFE (frame, &dirtied, struct frame, link)
        frame_free(frame);
    CHECK(tables_create(tables), "Expected memory for a directory, but there is none.");
    write_cr3(tables_physical(tables));
    return tables;
}

static pte_t *bring_in(struct page_tables *tables, uint32_t address)
{
    int error = table_bring_in(tables, address);
    pte_t *entry = table_lookup(tables, address);

    CHECK(error == 0 && entry,
          "Expected a table for 0x%08x after table_bring_in, but it ended with %s and the "
          "directory entry is 0x%08x.",
          address, error_name(error), *mmu_directory_entry(tables->root, address));
    return entry;
}

CASE_AT(WITH_FRAMES, 4, 10, a_new_table_is_empty_and_linked)
{
    const uint32_t wanted = PTE_PRESENT | PTE_WRITABLE | PTE_USER;
    struct page_tables *tables = new_tables();
    struct frame *frame = frame_at(bring_in(tables, EXAMPLE.address));
    pte_t above = tables->root[EXAMPLE.directory_index];

    FOR_EACH_ENTRY (entry, (pte_t *)frame_address(frame), ENTRIES)
        CHECK(*entry == 0,
              "Expected every entry of a new table to be 0, but one is 0x%08x. Is "
              "the frame cleared?",
              *entry);
    CHECK((above & wanted) == wanted,
          "Expected the directory entry to be present, writable and user, but it is 0x%08x. The "
          "MMU allows only what both levels allow.",
          above);
    CHECK(frame->table.owner == tables && frame->table.base == 0x00400000 &&
              frame->table.used == 0 && frame->table.resident == 0,
          "Expected the table's record to have its owner, the base 0x00400000 and counts of 0, "
          "but it has %s owner, 0x%08x, used=%u and resident=%u.",
          frame->table.owner == tables ? "that" : "another", frame->table.base, frame->table.used,
          frame->table.resident);
    CHECK(frame->table.shadows[0], "Expected the record to keep the `shadows` from alloc_table, "
                                   "but they are gone. Set its members one by one.");

    const struct frame *second = frame_at(bring_in(tables, 0));

    CHECK(frame->table.serial != second->table.serial,
          "Expected each table to get a serial number of its own, but two have the same.");
    CHECK(frame->link.next == &second->link && second->link.previous == &frame->link,
          "Expected both new tables at the end of `idle_tables`, but they are not there.");
    bring_in(&kernel_tables, KERNEL_SPACE_START);
    CHECK(!(*mmu_directory_entry(kernel_tables.root, KERNEL_SPACE_START) & PTE_USER),
          "Expected no PTE_USER in the directory entry for a table of the kernel, but it is set.");
}

CASE_AT(WITH_FRAMES, 4, 5, a_lack_of_frames_is_an_error)
{
    struct page_tables *tables = new_tables();

    refuse_allocation(0);

    int error = table_bring_in(tables, EXAMPLE.address);

    CHECK(error == -ENOMEM && tables->root[EXAMPLE.directory_index] == 0,
          "Expected -ENOMEM and no table when alloc_table fails, but the result was %s.",
          error_name(error));
}

CASE_AT(WITH_FRAMES, 4, 10, a_filled_entry_maps_its_page_and_is_counted)
{
    struct page_tables *tables = new_tables();
    pte_t *entry = bring_in(tables, EXAMPLE.address);

    CHECK(table_pin(tables, EXAMPLE.address, &entry) == 0, "Expected table_pin to succeed.");
    data[1] = VALUE;
    table_set(entry, physical(data) / PAGE_SIZE, PTE_PRESENT);
    CHECK(*entry & PTE_RESIDENT, "Expected table_set to add PTE_RESIDENT, but the entry is 0x%08x.",
          *entry);
    CHECK(table_of(entry)->resident == 2 && tables->resident == 1,
          "Expected the entry to be counted, but the space counts %u. Is table_count called?",
          tables->resident);
    table_unpin(entry);
    expect_word_at(EXAMPLE.address, "");
}

enum { PAGES = 8, FRAMES = 32 };

CASE(5, 10, an_unmapped_page_leaves_the_tlb)
{
    open_space(PAGES + 1, FRAMES);
    write_values(PAGES + 1, 1);
    for (uint32_t page = 0; page < PAGES; page++) {
        uint32_t faults = vm_counters.faults;

        expect_value(page, page + 1, "");
        evict_only(page);
        CHECK((entry_of(page) & PTE_BITS) == PTE_SWAPPED,
              "Expected the entry of page %u to name a slot, but it is 0x%08x.", page,
              entry_of(page));
        expect_value(page, page + 1, "");
        CHECK(vm_counters.faults > faults,
              "Expected a read of page %u to fault after it was unmapped, but it did not. The TLB "
              "still has the old entry: was it flushed?",
              page);
    }
}

CASE(5, 5, a_table_is_freed_with_its_last_entry)
{
    struct address_space *space = open_space(2, FRAMES);
    uint32_t frames = table_frames();

    expect_value(0, 0, "");
    expect_value(1, 0, "");
    send_out(0);
    CHECK(entry_of(0) == 0, "Expected SWAP_NO_SLOT to leave an entry of 0, but it is 0x%08x.",
          entry_of(0));
    send_out(1);
    CHECK(table_frames() == frames && !table_lookup(space->tables, page_address(0)),
          "Expected the empty table to be freed, but it is still there. Is table_became_idle "
          "called when no entry names a frame?");
}

CASE(5, 10, a_table_follows_its_pages_to_swap_and_comes_back)
{
    struct address_space *space = open_space(PAGES, FRAMES);

    write_values(PAGES, 1);
    for (uint32_t page = 0; page < PAGES; page++)
        send_out(page);
    CHECK(space->tables->resident == 0 && space->tables->swapped == PAGES,
          "Expected 0 resident and %d swapped entries to be counted, but there are %d and %d.",
          PAGES, (int)space->tables->resident, (int)space->tables->swapped);
    CHECK(tables_swap_out_one(), "Expected the table to be idle, so that it can go to swap, but it "
                                 "is not. Is table_became_idle called?");
    expect_values(PAGES, 1, "Does table_bring_in read a table that is in swap, or make a new one?");
}

CASE_AT(WITH_PROGRAMS, 5, 10, the_kernel_runs_linux_programs_on_them)
{
    expect_success(128, "run jobs fork");
}
