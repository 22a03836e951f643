#include "tests/labs/kernel/fixtures.h"

#include "drivers/console/console.h"
#include "kernel/cpu/copy.h"
#include "kernel/lib/string.h"
#include "kernel/monitor/prompt/monitor.h"
#include "mm/inspect/audit.h"
#include "mm/phys/fault_injection.h"
#include "mm/policy/catalog.h"
#include "mm/vm/fault.h"
#include "mm/vm/fork.h"
#include "mm/vm/mmap.h"
#include "mm/vm/page_out.h"
#include "mm/vm/reclaim.h"
#include "mm/vm/replacement.h"
#include "mm/vm/wired.h"

enum { WORDS = PAGE_SIZE / sizeof(uint32_t), MOST_SLOTS = 4096 };

#define FREED_JUNK 0xDFDFDFDFu /* the checked build fills a freed frame with this */

struct test_file test_file;

static uint32_t words[WORDS];
static uint32_t hoard[MOST_SLOTS], hoarded;
static struct {
    uint32_t limit, pages, slots;
} before;

static void fill(uint32_t *page, uint32_t value)
{
    for (uint32_t word = 0; word < WORDS; word++)
        page[word] = value;
}

static bool touches_bad_page(struct frame *const *pages, unsigned count)
{
    return test_file.bad_page - pages[0]->index < count;
}

static int read_file(UNUSED struct object *object, struct frame *const *pages, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        fill(frame_address(pages[i]), test_file.on_disk[pages[i]->index]);
    return touches_bad_page(pages, count) ? -EIO : 0;
}

static int write_file(UNUSED struct object *object, struct frame *const *pages, unsigned count)
{
    test_file.requests++;
    if (test_file.write_ms > 0)
        time_sleep_ms(test_file.write_ms);
    if (touches_bad_page(pages, count))
        return -EIO;
    for (unsigned i = 0; i < count; i++)
        test_file.on_disk[pages[i]->index] = *(uint32_t *)frame_address(pages[i]);
    return 0;
}

static int note_write(UNUSED struct object *object)
{
    if (test_file.asleep)
        test_file.asleep();
    return test_file.write_fault_error;
}

void fixtures_start(void)
{
    static const struct pager pager = {
        .persistent = true, .read = read_file, .write = write_file, .note_write = note_write};

    test_file = (struct test_file){.bad_page = NO_BAD_PAGE};
    object_init(&test_file.object, &pager, FILE_PAGES * PAGE_SIZE);
    for (uint32_t page = 0; page < FILE_PAGES; page++)
        test_file.on_disk[page] = FILE_BASE + page;
    before.limit = page_pool.limit;
    before.pages = page_pool.count;
    before.slots = swap_used();
}

static void expect_right_counts(struct frame *frame)
{
    const struct table_counts *table = &frame->table;
    int used = 0, resident = 0;

    FOR_EACH_ENTRY (entry, (pte_t *)frame_address(frame), mmu_table_entries()) {
        used += *entry != 0;
        resident += (*entry & PTE_RESIDENT) != 0;
    }
    CHECK(table->used == used && table->resident == resident,
          "Expected the page table at 0x%08x to have used=%d and resident=%d, as its entries say, "
          "but it has %d and %d. %s",
          table->base, used, resident, (int16_t)table->used, (int16_t)table->resident,
          (int16_t)table->used - used == (int16_t)table->resident - resident
              ? "A pin adds one to both. Is there one table_unpin for each table_pin?"
              : "An entry that names a slot counts as used, but not as resident.");
}

static void expect_no_pins(void)
{
    for (struct frame *frame = frame_table; frame < frame_table + frame_count; frame++) {
        CHECK(!(frame->flags & FRAME_PAGEABLE) || frame->pins == 0,
              "Expected no page to be pinned at the end, but the one in frame 0x%x has a count of "
              "%d. %s",
              frame_number(frame), (int16_t)frame->pins,
              (int16_t)frame->pins < 0 ? "Was a page unpinned that had never been pinned?"
                                       : "Is there one page_unpin for each pin, on every way out?");
        if (frame->flags & FRAME_TABLE && frame->table.owner)
            expect_right_counts(frame);
    }
}

static void expect_clean_audit(const char *when)
{
    CHECK(memory_audit(console) == 0,
          "Expected the audit (mm/inspect/audit.c) to pass %s, but it found the above.", when);
}

void fixtures_finish(enum stage stage)
{
    fault_injection_set((struct fault_injection){0});
    while (hoarded > 0)
        swap_put(hoard[--hoarded]);
    page_pool.limit = before.limit;
    if (stage == WITH_PROGRAMS) /* whose files stay in the page cache */
        return;
    expect_no_pins();
    expect_clean_audit("at the end");
    space_enter(NULL);
    while (!list_is_empty(&user_tables))
        space_destroy(LIST_FIRST(&user_tables, struct address_space, own_tables.link));
    object_discard(&test_file.object, 0, FILE_PAGES);
    CHECK(page_pool.count == before.pages && swap_used() == before.slots,
          "Expected every page and slot to be freed with its address space, but the pages left "
          "number %d, and the swap slots %d. Is a reference taken twice, or never dropped?",
          (int)(page_pool.count - before.pages), (int)(swap_used() - before.slots));
    expect_clean_audit("once the address spaces are gone");
}

void map_pages(uint32_t first, uint32_t count, uint32_t flags, struct object *file,
               uint32_t first_index)
{
    struct map_request request = {page_address(first), count * PAGE_SIZE, flags, true, file,
                                  first_index};
    uint32_t start;

    CHECK(space_map(current_thread->space, &request, &start) == 0,
          "Expected memory for a new region, but there is none.");
}

struct address_space *open_space(uint32_t pages, uint32_t frames)
{
    struct address_space *space = space_create();

    CHECK(space, "Expected memory for a new address space, but there is none.");
    space_enter(space);
    page_pool.limit = frames;
    map_pages(0, pages, READ_WRITE, NULL, 0);
    return space;
}

struct address_space *fork_space(void)
{
    struct address_space *child = space_fork(current_thread->space);

    CHECK(child, "Expected space_fork to return the child's space, but it returned NULL.");
    return child;
}

const char *error_name(int error)
{
    static const char *const names[] = {
        [0] = "success",      [EFAULT] = "-EFAULT", [EACCES] = "-EACCES",
        [ENOMEM] = "-ENOMEM", [ENXIO] = "-ENXIO",   [EIO] = "-EIO"};

    if (error > 0)
        return "a positive number, which is no error code";
    return (size_t)-error < ARRAY_LENGTH(names) && names[-error] ? names[-error]
                                                                 : error_text(error);
}

int try_write(uint32_t page, uint32_t value)
{
    fill(words, value);
    return copy_guarded((void *)page_address(page), words, PAGE_SIZE);
}

void write_value(uint32_t page, uint32_t value)
{
    int error = try_write(page, value);

    CHECK(!error, "Expected a write to page %u to succeed, but its fault ended with %s.", page,
          error_name(error));
}

void expect_value(uint32_t page, uint32_t value, const char *hint)
{
    int error = copy_guarded(words, (void *)page_address(page), PAGE_SIZE);

    CHECK(!error, "Expected a read of page %u to succeed, but its fault ended with %s. %s", page,
          error_name(error), hint);
    for (uint32_t word = 0; word < WORDS; word++)
        CHECK(words[word] == value, "Expected page %u to hold the value %u, but %s holds %u%s. %s",
              page, value, word == 0 ? "it" : "a part of it", words[word],
              words[word] == FREED_JUNK ? ", the junk in a freed frame" : "", hint);
}

void expect_error(uint32_t page, uint32_t access, int expected, const char *why)
{
    int error = access == REGION_WRITE ? try_write(page, 1) : touch_page(page);

    CHECK(error == expected, "Expected a %s page %u to end with %s, but the result was %s. %s",
          access == REGION_WRITE ? "write to" : "read of", page, error_name(expected),
          error_name(error), why);
}

void write_values(uint32_t count, uint32_t base)
{
    for (uint32_t page = 0; page < count; page++)
        write_value(page, base + page);
}

void expect_values(uint32_t count, uint32_t base, const char *hint)
{
    for (uint32_t page = 0; page < count; page++)
        expect_value(page, base + page, hint);
}

void expect_value_after_write_fault(uint32_t page, uint32_t value, const char *hint)
{
    int error = fault_resolve(current_thread->space, page_address(page), REGION_WRITE);

    CHECK(!error, "Expected a write fault on page %u to succeed, but it ended with %s.", page,
          error_name(error));
    expect_value(page, value, hint);
}

void evict_only(uint32_t number)
{
    struct frame *page = frame_of_page(number);

    page_pin(page);
    page_evict(page);
    page_unpin(page);
}

void send_out(uint32_t page)
{
    int error = space_page_out(current_thread->space, page_address(page));

    CHECK(!error, "Expected page %u to leave memory, but that failed: %s.", page,
          error == -ENOSPC ? "page_evict returned false" : error_text(error));
}

void age_fresh_pages(void)
{
    struct address_space *own = current_thread->space,
                         *other = open_space(FRESH_PAGES, page_pool.limit);

    write_values(FRESH_PAGES, 1);
    space_enter(own);
    space_destroy(other);
}

void fill_swap(uint32_t left)
{
    while (swap_area.free > left && hoarded < MOST_SLOTS)
        hoard[hoarded++] = swap_alloc(SLOT_UNCACHED);
}

static bool always(void)
{
    return true;
}

void refuse_allocation(uint32_t granted)
{
    fault_injection_set((struct fault_injection){always, granted, 1});
}

bool allocation_was_refused(void)
{
    return fault_injection_set((struct fault_injection){0}) > 0;
}

void expect_success(uint32_t frames, const char *command)
{
    char script[64];

    CHECK(reclaim_set_limit(frames) == 0, "Expected to get down to %u frames, but failed.", frames);
    format_text(script, sizeof script, "audit %s", command);

    int status = monitor_run_script(script, strlen(script));

    CHECK(status == 0,
          "Expected `%s` to succeed in %u frames, with a clean audit, but it ended with status %d.",
          command, frames, status);
}

void expect_policy_carries_a_program(const char *name)
{
    enum { FRAMES = 64 };
    uint32_t swap_ins = vm_counters.swap_ins;

    CHECK(policy_find(name) && !policy_find(name)->replay_only &&
              replacement_use(policy_find(name), live_policy->capacity, &kernel_allocator),
          "Expected the kernel to start the policy %s, but it cannot.", name);
    expect_success(FRAMES, "run jobs sort");
    CHECK(vm_counters.swap_ins > swap_ins, "Expected the program to need swap, but it did not.");
}
