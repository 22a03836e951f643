/*
 * smaps answers "how much memory does this process use?" in two ways. The resident set size, Rss,
 * counts every page that the process has mapped, so a page of libc counts in full for each of its
 * users. The proportional set size, Pss, divides each page among the entries that map it. The Pss
 * of all processes therefore adds up to the memory that they really take.
 */
#include "kernel/process/maps.h"

#include "kernel/cpu/copy.h"
#include "kernel/fs/memory_fs.h"
#include "kernel/fs/proc/proc.h"
#include "kernel/lib/string.h"
#include "kernel/process/page_scan.h"
#include "kernel/process/process.h"

enum { NAME_COLUMN = 49, FIGURE_COLUMNS = 24 };

/* Pss is summed in fractions of a page, so that rounding loses little. */
enum { WHOLE_PAGE = 1 << 24 };

enum figure {
    RSS,
    PSS,
    SHARED_CLEAN,
    SHARED_DIRTY,
    PRIVATE_CLEAN,
    PRIVATE_DIRTY,
    REFERENCED,
    ANONYMOUS,
    SWAP,
    LOCKED,
    FIGURES
};

/* Copies the first region that ends above `address`. Returns false if there is none. */
static bool find_region(int pid, uint32_t address, struct region *copy)
{
    const struct process *process = process_find(pid);
    const struct region *region =
        process && process->space ? region_from(process->space->regions, address) : NULL;

    if (region)
        *copy = *region;
    return region;
}

/* The copy's object is safe to use only until the first sleep. */
#define FOR_EACH_REGION_COPY(region, pid)                                                          \
    for (struct region region = {0}; find_region(pid, region.end, &region);                        \
         thread_yield_if_needed())

static const char *label_of(const struct process *process, const struct region *region)
{
    if (region->start < process->arguments_end && region->end > process->arguments_start)
        return "[stack]";
    return region->start < process->break_end && region->end > process->break_start ? "[heap]"
                                                                                    : NULL;
}

static void describe_region(struct sink *out, const struct region *region, const char *label)
{
    const struct inode *inode = inode_behind(region->object);
    uint32_t device = inode ? inode->volume->device : 0, flags = region->flags;
    char line[2 * NAME_COLUMN];

    format_text(line, sizeof line, "%08x-%08x %c%c%c%c %08llx %02x:%02x %u ", region->start,
                region->end, flags & REGION_READ ? 'r' : '-', flags & REGION_WRITE ? 'w' : '-',
                flags & REGION_EXECUTE ? 'x' : '-', flags & REGION_SHARED ? 's' : 'p',
                region->object ? (uint64_t)region->first_index * PAGE_SIZE : 0,
                DEVICE_MAJOR(device), DEVICE_MINOR(device), inode ? inode->number : 0);
    sink_printf(out, "%-*s", inode || label ? NAME_COLUMN : 0, line);
    if (inode)
        report_inode_name(out, inode);
    else if (label)
        sink_print(out, label);
    sink_print(out, "\n");
}

int describe_maps(struct sink *out, struct proc_key key)
{
    int pid = key.outer;

    FOR_EACH_REGION_COPY (region, pid)
        describe_region(out, &region, label_of(process_find(pid), &region));
    return 0;
}

static void count_entry(const pte_t *entry, UNUSED uint32_t address, void *context)
{
    uint64_t *figures = context;
    uint32_t users = 0;

    if (!(*entry & PTE_RESIDENT)) {
        figures[SWAP] += WHOLE_PAGE;
        return;
    }

    const struct frame *page = entry_page(entry);

    FOR_EACH_REVERSE_LINK (link, page)
        users++;

    uint32_t share = DIVIDE_UP(WHOLE_PAGE, MAX(users, 1));

    figures[RSS] += WHOLE_PAGE;
    figures[PSS] += share;
    if (page_is_dirty(page))
        figures[users > 1 ? SHARED_DIRTY : PRIVATE_DIRTY] += WHOLE_PAGE;
    else
        figures[users > 1 ? SHARED_CLEAN : PRIVATE_CLEAN] += WHOLE_PAGE;
    figures[REFERENCED] += *entry & PTE_ACCESSED ? WHOLE_PAGE : 0;
    figures[ANONYMOUS] += page_is_anonymous(page) ? WHOLE_PAGE : 0;
    figures[LOCKED] += *entry & PTE_LOCKED ? share : 0;
}

static int count_region(int pid, const struct region *region, uint64_t figures[FIGURES])
{
    /* Shared memory that is in swap has no entry. Its file knows of it. */
    if (region->flags & REGION_SHARED)
        figures[SWAP] +=
            (uint64_t)WHOLE_PAGE * memory_fs_swapped_pages(region->object, region->first_index,
                                                           region_index(region, region->end));
    return page_scan(pid, region->start, region->end, count_entry, figures);
}

static void print_figure(struct sink *out, const char *name, uint64_t amount)
{
    sink_printf(out, "%s:%*llu kB\n", name, FIGURE_COLUMNS - 1 - (int)strlen(name),
                amount * (PAGE_SIZE / KIB) / WHOLE_PAGE);
}

static void print_figures(struct sink *out, const uint64_t figures[FIGURES])
{
    static const char *const names[FIGURES] = {
        "Rss",           "Pss",        "Shared_Clean", "Shared_Dirty", "Private_Clean",
        "Private_Dirty", "Referenced", "Anonymous",    "Swap",         "Locked"};

    for (int figure = 0; figure < FIGURES; figure++)
        print_figure(out, names[figure], figures[figure]);
}

static void print_flags(struct sink *out, uint32_t flags)
{
    static const struct {
        uint16_t flag;
        char name[3];
    } names[] = {
        {REGION_READ, "rd"},          {REGION_WRITE, "wr"},          {REGION_EXECUTE, "ex"},
        {REGION_SHARED, "sh"},        {REGION_STACK, "gd"},          {REGION_LOCKED, "lo"},
        {REGION_LOCK_ON_FAULT, "lf"}, {REGION_RANDOM, "rr"},         {REGION_NOT_INHERITED, "dc"},
        {REGION_NO_RESERVE, "nr"},    {REGION_INHERITED_EMPTY, "wf"}};

    sink_print(out, "VmFlags: ");
    for (size_t i = 0; i < ARRAY_LENGTH(names); i++)
        if (flags & names[i].flag)
            sink_printf(out, "%s ", names[i].name);
    sink_print(out, "\n");
}

int describe_smaps(struct sink *out, struct proc_key key)
{
    int pid = key.outer;

    FOR_EACH_REGION_COPY (region, pid) {
        uint64_t figures[FIGURES] = {0};

        describe_region(out, &region, label_of(process_find(pid), &region));

        int error = count_region(pid, &region, figures);

        if (error)
            return error;
        print_figure(out, "Size", (uint64_t)region_pages(&region) * WHOLE_PAGE);
        print_figure(out, "KernelPageSize", WHOLE_PAGE);
        print_figure(out, "MMUPageSize", WHOLE_PAGE);
        print_figures(out, figures);
        print_flags(out, region.flags);
    }
    return 0;
}

int describe_smaps_rollup(struct sink *out, struct proc_key key)
{
    int pid = key.outer;
    uint64_t figures[FIGURES] = {0};
    struct region all = {0};

    FOR_EACH_REGION_COPY (region, pid) {
        int error = count_region(pid, &region, figures);

        if (error)
            return error;
        all.start = all.end ? all.start : region.start;
        all.end = region.end;
    }
    describe_region(out, &all, "[rollup]");
    print_figures(out, figures);
    return 0;
}

/* A word of pagemap holds these bits, and below them the frame's number, or the slot's. */
#define MAPPED_PRESENT   (1ull << 63)
#define MAPPED_SWAPPED   (1ull << 62)
#define MAPPED_FILE      (1ull << 61)
#define MAPPED_EXCLUSIVE (1ull << 56)

enum { SLOT_SHIFT = 5, PAGEMAP_CHUNK = 64 };

struct pagemap_chunk {
    uint32_t start;
    uint64_t words[PAGEMAP_CHUNK];
};

static void encode_entry(const pte_t *entry, uint32_t address, void *context)
{
    struct pagemap_chunk *chunk = context;
    uint64_t *word = &chunk->words[(address - chunk->start) / PAGE_SIZE];

    if (*entry & PTE_RESIDENT)
        *word = MAPPED_PRESENT | mmu_frame_number(entry) |
                (page_is_anonymous(entry_page(entry)) ? 0 : MAPPED_FILE) |
                (page_is_mapped_only_by(entry_page(entry), entry) ? MAPPED_EXCLUSIVE : 0);
    else
        *word = MAPPED_SWAPPED | (uint64_t)mmu_swap_slot(entry) << SLOT_SHIFT;
}

int read_pagemap(struct proc_key key, void *to, size_t size, uint64_t *position)
{
    const uint32_t word_size = sizeof(uint64_t), end = USER_END / PAGE_SIZE * word_size;
    size_t done = 0;

    if (*position % word_size != 0 || size % word_size != 0)
        return -EINVAL;
    while (done < size && *position < end) {
        struct pagemap_chunk chunk = {.start = (uint32_t)*position / word_size * PAGE_SIZE};
        uint32_t count = MIN(MIN(size - done, end - (uint32_t)*position), sizeof chunk.words);
        int error = page_scan(key.outer, chunk.start, chunk.start + count / word_size * PAGE_SIZE,
                              encode_entry, &chunk);

        if (error || (error = copy_for_call((char *)to + done, chunk.words, count)) != 0)
            return done > 0 ? (int)done : error;
        done += count;
        *position += count;
    }
    return (int)done;
}
