/*
 * The reports use Linux's names and formats, so that programs such as `free` can read them, and add
 * rows for what Linux lacks, such as Standby and Modified. Most figures are running counts. The
 * kinds of page are counted afresh for each report, by going through the frame table.
 */
#include "mm/inspect/report.h"

#include "drivers/block/ramdisk.h"
#include "kernel/lib/string.h"
#include "mm/inspect/events.h"
#include "mm/phys/heap.h"
#include "mm/phys/start.h"
#include "mm/phys/zone.h"
#include "mm/swap/compressed.h"
#include "mm/swap/swap.h"
#include "mm/vm/page.h"
#include "mm/vm/replacement.h"
#include "mm/vm/reverse_map.h"

enum { KIB_PER_PAGE = PAGE_SIZE / KIB, MEMINFO_COLUMNS = 24 };

struct figure {
    const char *name;
    uint32_t value;
};

/* How many pages there are of each kind. Every page is one of the first three. */
struct census {
    uint32_t anonymous; /* private memory of processes, with or without a swap slot */
    uint32_t shared;    /* of memory files and shared anonymous memory, which swap backs */
    uint32_t file;      /* of files on a disk, and of devices */
    uint32_t mapped;    /* shared and file pages that some page-table entry names */
    uint32_t locked;    /* kept in memory by mlock */
};

static struct census take_census(void)
{
    struct census census = {0};

    for (const struct frame *page = frame_table; page < frame_table + frame_count; page++) {
        if (!(page->flags & FRAME_PAGEABLE))
            continue;
        census.locked += page_is_locked(page);
        if (!page->object || page->object == &swap_cache) {
            census.anonymous++;
            continue;
        }
        *(page->object->pager->persistent ? &census.file : &census.shared) += 1;
        census.mapped += page_is_mapped(page);
    }
    return census;
}

uint32_t count_shared_pages(void)
{
    return take_census().shared;
}

static uint32_t count_threads(void)
{
    uint32_t count = 0;

    LIST_FOR_EACH (thread, &all_threads, struct thread, all_link)
        count++;
    return count;
}

void report_meminfo(struct sink *out)
{
    struct census census = take_census();
    uint32_t free = zones_free_frames(), ramdisks = ramdisk_frames() + compressed.frames;
    const struct figure figures[] = {
        {"MemTotal", zones_managed_frames()},
        {"MemFree", free},
        {"MemAvailable", free + pages_on_standby()},
        {"Buffers", 0}, /* devices are cached like files */
        {"Cached", census.file + census.shared},
        {"SwapCached", swap_cache.resident},
        {"Active", live_policy->resident},
        {"Inactive", pages_on_standby() + pages_modified()},
        {"Mlocked", census.locked},
        {"HighTotal", zones[ZONE_HIGH].managed},
        {"HighFree", zones[ZONE_HIGH].buddy.free_units},
        {"SwapTotal", swap_area.total},
        {"SwapFree", swap_area.free},
        {"Dirty", page_pool.dirty.count},
        {"Writeback", page_pool.writing_to_file + page_pool.writing_to_swap},
        {"AnonPages", census.anonymous},
        {"Mapped", census.mapped},
        {"Shmem", census.shared},
        {"Slab", heap_frames()},
        {"SReclaimable", 0}, /* the heap holds no caches */
        {"KernelStack", count_threads() * (KERNEL_STACK_SIZE / PAGE_SIZE)},
        {"PageTables", table_frames()},
        {"Standby", pages_on_standby()},
        {"Modified", pages_modified()},
        {"Pageable", page_pool.count},
        {"PageableLimit", page_pool.limit},
        {"Ramdisks", ramdisks},
        {"Kernel", physical_memory_frames() - free - page_pool.count - ramdisks},
    };

    for (const struct figure *row = figures; row < figures + ARRAY_LENGTH(figures); row++)
        sink_printf(out, "%s:%*u kB\n", row->name, MEMINFO_COLUMNS - 1 - (int)strlen(row->name),
                    row->value * KIB_PER_PAGE);
}

void report_vmstat(struct sink *out)
{
    struct census census = take_census();
    const struct figure figures[] = {
        {"nr_free_pages", zones_free_frames()},
        {"nr_active", live_policy->resident},
        {"nr_standby", pages_on_standby()},
        {"nr_modified", pages_modified()},
        {"nr_mlock", census.locked},
        {"nr_anon_pages", census.anonymous},
        {"nr_mapped", census.mapped},
        {"nr_file_pages", census.file + census.shared},
        {"nr_shmem", census.shared},
        {"nr_dirty", page_pool.dirty.count},
        {"nr_writeback", page_pool.writing_to_file + page_pool.writing_to_swap},
        {"nr_page_table_pages", table_frames()},
        {"nr_swapcached", swap_cache.resident},
        {"nr_swap_used", swap_used()},
        {"nr_swap_retired", swap_area.retired},
        {"nr_swap_lost", swap_area.lost},
        {"nr_heap_bytes", heap_bytes_in_use()},
        {"nr_written", vm_counters.pages_written},
        {"pgpgin", (vm_counters.pages_read + vm_counters.swap_ins) * KIB_PER_PAGE},
        {"pgpgout", (vm_counters.pages_written + vm_counters.swap_outs) * KIB_PER_PAGE},
        {"pswpin", vm_counters.swap_ins},
        {"pswpout", vm_counters.swap_outs},
        {"pgfault", vm_counters.faults},
        {"pgmajfault", vm_counters.major_faults},
        {"pgsoftfault", vm_counters.soft_faults},
        {"pgzerofill", vm_counters.zero_fills},
        {"pgcow", vm_counters.copies_on_write},
        {"pgviolation", vm_counters.violations},
        {"pgdeactivate", vm_counters.evictions},
        {"pgtable_swpin", vm_counters.table_swap_ins},
        {"pgtable_swpout", vm_counters.table_swap_outs},
        {"allocstall", vm_counters.stalls},
        {"allocfail", vm_counters.out_of_memory},
        {"oom_kill", vm_counters.processes_killed},
        {"swap_errors", vm_counters.swap_errors},
        {"write_errors", vm_counters.write_errors},
        {"nr_compressed_pages", compressed.pages},
        {"nr_compressed_repeated", compressed.repeated},
        {"nr_compressed_whole", compressed.whole},
        {"nr_compressed_bytes", compressed.bytes},
        {"nr_compressed_frames", compressed.frames},
        {"compress_ratio_percent", compressed_ratio_percent()},
    };

    for (const struct figure *row = figures; row < figures + ARRAY_LENGTH(figures); row++)
        sink_printf(out, "%s %u\n", row->name, row->value);
}

void report_swaps(struct sink *out)
{
    sink_print(out, "Filename\t\t\t\tType\t\tSize\t\tUsed\t\tPriority\n");
    if (swap_area.device)
        sink_printf(out, "/dev/%-35spartition\t%u\t\t%u\t\t-2\n", swap_area.device->name,
                    swap_area.total * KIB_PER_PAGE, swap_used() * KIB_PER_PAGE);
}

void report_devices(struct sink *out)
{
    LIST_FOR_EACH (device, &block_devices, struct block_device, link)
        sink_printf(out,
                    "devices name=%s blocks=%llu use=%s reads=%u writes=%u errors=%u "
                    "flushes=%u sectors_read=%llu sectors_written=%llu\n",
                    device->name, DIVIDE_UP(device->sectors, SECTORS_PER_PAGE),
                    device->holder ? device->holder : "none", device->requests[BLOCK_READ],
                    device->requests[BLOCK_WRITE], device->errors, device->flushes,
                    device->sectors_moved[BLOCK_READ], device->sectors_moved[BLOCK_WRITE]);
}

void report_policy(struct sink *out)
{
    sink_printf(out, "policy name=%s frames=%u active=%u", live_policy->type->name, page_pool.limit,
                live_policy->resident);
    if (live_policy->type->describe)
        live_policy->type->describe(live_policy, out);
    sink_print(out, "\n");
}
