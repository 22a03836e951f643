#include "kernel/process/describe.h"

#include "kernel/process/oom_killer.h"
#include "mm/swap/swap.h"
#include "mm/vm/page.h"

enum { KIB_PER_PAGE = PAGE_SIZE / KIB, DEFAULT_PRIORITY = 20 };

/* In pages. */
struct sizes {
    uint32_t total, locked, text, data, stack, resident, peak, shared, swapped;
};

static uint32_t count_shared(struct address_space *space, const struct region *region)
{
    uint32_t count = 0;

    for (uint32_t address = region->start; address < region->end; address += PAGE_SIZE) {
        const pte_t *entry = table_lookup(space->tables, address);

        count += entry && *entry & PTE_RESIDENT &&
                 space_page_at(space, address)->object == region->object;
    }
    return count;
}

static struct sizes measure(struct address_space *space)
{
    struct sizes sizes = {0};

    if (!space)
        return sizes;
    FOR_EACH_REGION (region, space) {
        uint32_t pages = region_pages(region), flags = region->flags;

        sizes.total += pages;
        sizes.locked += flags & REGION_LOCKED ? pages : 0;
        sizes.shared += region->object ? count_shared(space, region) : 0;
        if (flags & REGION_STACK)
            sizes.stack += pages;
        else if (flags & REGION_WRITE)
            sizes.data += flags & REGION_SHARED ? 0 : pages;
        else if (flags & REGION_EXECUTE)
            sizes.text += pages;
    }
    sizes.resident = space->tables->resident;
    sizes.peak = MAX(space->peak_resident, sizes.resident);
    sizes.swapped = space->tables->swapped;
    return sizes;
}

static const char *state_of(const struct process *process)
{
    if (process->state != PROCESS_RUNNING)
        return process->state == PROCESS_ZOMBIE ? "Z (zombie)" : "T (stopped)";
    return process->thread->state == THREAD_BLOCKED ? "S (sleeping)" : "R (running)";
}

static uint64_t signals_set_to(const struct process *process, bool ignore)
{
    uint64_t mask = 0;

    for (int number = 1; number <= SIGNAL_LAST; number++) {
        uint32_t handler = process->signals.actions[number - 1].handler;

        if (handler != HANDLER_DEFAULT && (handler == HANDLER_IGNORE) == ignore)
            mask |= SIGNAL_BIT(number);
    }
    return mask;
}

void describe_comm(struct sink *out, const struct process *process)
{
    sink_printf(out, "%s\n", process->thread->name);
}

void describe_cmdline(struct sink *out, const struct process *process)
{
    uint32_t address = process->arguments_start;

    while (process->space && address < process->arguments_end) {
        const struct frame *page = space_page_at(process->space, address);
        uint32_t size = MIN(process->arguments_end - address, PAGE_SIZE - address % PAGE_SIZE);

        if (!page || page->flags & PAGE_READING)
            return;

        const char *bytes = frame_map(page);

        out->write(out, bytes + address % PAGE_SIZE, size);
        frame_unmap(bytes);
        address += size;
    }
}

/* The 52 fields of proc(5). Those that Pagoda does not keep are 0. */
void describe_stat(struct sink *out, const struct process *process)
{
    struct usage own = process_usage(process), children = process->children_usage;
    struct sizes sizes = measure(process->space);

    sink_printf(out, "%d (%s) %c %d %d %d 0 -1 0 ", process->pid, process->thread->name,
                *state_of(process), parent_pid(process), process->group, process->session);
    sink_printf(out, "%u %u %u %u %u %u %u %u ", own.minor_faults, children.minor_faults,
                own.major_faults, children.major_faults, own.ticks.user, own.ticks.system,
                children.ticks.user, children.ticks.system);
    sink_printf(out, "%d %d 1 0 %llu %u %u %u 0 0 0 0 0 ", DEFAULT_PRIORITY + process->niceness,
                process->niceness, process->started_ms / TICK_MS, sizes.total * PAGE_SIZE,
                sizes.resident,
                (uint32_t)MIN(process->limits[LIMIT_RESIDENT_SET].soft, UINT32_MAX));
    sink_printf(out, "%u %u %u %u 0 0 0 %d 0 0 0 0 0 0 0 0 ", (uint32_t)process->signals.pending,
                (uint32_t)process->signals.blocked, (uint32_t)signals_set_to(process, true),
                (uint32_t)signals_set_to(process, false), SIGCHLD);
    sink_printf(out, "%u %u %u 0 0 %d\n", process->break_start, process->arguments_start,
                process->arguments_end,
                process->state == PROCESS_ZOMBIE ? process->wait_status : 0);
}

void describe_statm(struct sink *out, const struct process *process)
{
    struct sizes sizes = measure(process->space);

    sink_printf(out, "%u %u %u %u 0 %u 0\n", sizes.total, sizes.resident, sizes.shared, sizes.text,
                sizes.data + sizes.stack);
}

static void describe_sizes(struct sink *out, struct sizes sizes)
{
    const struct {
        const char *name;
        uint32_t pages;
    } rows[] = {
        {"VmSize", sizes.total},
        {"VmLck", sizes.locked},
        {"VmHWM", sizes.peak},
        {"VmRSS", sizes.resident},
        {"RssAnon", sizes.resident - sizes.shared},
        {"RssFile", sizes.shared},
        {"VmData", sizes.data},
        {"VmStk", sizes.stack},
        {"VmExe", sizes.text},
        {"VmSwap", sizes.swapped},
    };

    for (size_t i = 0; i < ARRAY_LENGTH(rows); i++)
        sink_printf(out, "%s:\t%8u kB\n", rows[i].name, rows[i].pages * KIB_PER_PAGE);
}

void describe_status(struct sink *out, const struct process *process)
{
    sink_printf(out, "Name:\t%s\nUmask:\t%04o\nState:\t%s\n", process->thread->name, process->umask,
                state_of(process));
    sink_printf(out, "Tgid:\t%d\nPid:\t%d\nPPid:\t%d\nUid:\t0\t0\t0\t0\nGid:\t0\t0\t0\t0\n",
                process->pid, process->pid, parent_pid(process));
    if (process->space)
        describe_sizes(out, measure(process->space));
    sink_printf(out, "Threads:\t1\nShdPnd:\t%016llx\nSigBlk:\t%016llx\n", process->signals.pending,
                process->signals.blocked);
    sink_printf(out, "SigIgn:\t%016llx\nSigCgt:\t%016llx\n", signals_set_to(process, true),
                signals_set_to(process, false));
    sink_printf(out, "voluntary_ctxt_switches:\t%u\nnonvoluntary_ctxt_switches:\t%u\n",
                process_usage(process).sleeps, process_usage(process).preemptions);
}

void describe_io(struct sink *out, const struct process *process)
{
    const struct transfers *reads = &process->transfers[false], *writes = &process->transfers[true];
    struct usage usage = process_usage(process);

    sink_printf(out, "rchar: %llu\nwchar: %llu\nsyscr: %u\nsyscw: %u\n", reads->bytes,
                writes->bytes, reads->calls, writes->calls);
    sink_printf(out, "read_bytes: %llu\nwrite_bytes: %llu\ncancelled_write_bytes: 0\n",
                (uint64_t)usage.pages_read * PAGE_SIZE, (uint64_t)usage.pages_dirtied * PAGE_SIZE);
}

static void describe_limit(struct sink *out, uint64_t limit)
{
    if (limit == UNLIMITED)
        sink_printf(out, "%-20s ", "unlimited");
    else
        sink_printf(out, "%-20llu ", limit);
}

void describe_limits(struct sink *out, const struct process *process)
{
    static const char *const rows[LIMIT_KINDS][2] = {
        {"cpu time", "seconds"},    {"file size", "bytes"},      {"data size", "bytes"},
        {"stack size", "bytes"},    {"core file size", "bytes"}, {"resident set", "bytes"},
        {"processes", "processes"}, {"open files", "files"},     {"locked memory", "bytes"},
        {"address space", "bytes"}, {"file locks", "locks"},     {"pending signals", "signals"},
        {"msgqueue size", "bytes"}, {"nice priority", ""},       {"realtime priority", ""},
        {"realtime timeout", "us"}};

    sink_printf(out, "%-25s %-20s %-20s %-10s\n", "Limit", "Soft Limit", "Hard Limit", "Units");
    for (int kind = 0; kind < LIMIT_KINDS; kind++) {
        sink_printf(out, "Max %-21s ", rows[kind][0]);
        describe_limit(out, process->limits[kind].soft);
        describe_limit(out, process->limits[kind].hard);
        sink_printf(out, "%-10s\n", rows[kind][1]);
    }
}

/* Linux scales it so that a process with no pages and no adjustment scores two thirds of 1,000. */
void describe_oom_score(struct sink *out, const struct process *process)
{
    uint64_t share =
        (uint64_t)oom_badness(process) * OOM_ADJUSTMENT_MOST / (page_pool.limit + swap_area.total);

    sink_printf(out, "%llu\n", oom_badness(process) ? (OOM_ADJUSTMENT_MOST + share) * 2 / 3 : 0);
}

void describe_oom_score_adj(struct sink *out, const struct process *process)
{
    sink_printf(out, "%d\n", process->oom_adjustment);
}
