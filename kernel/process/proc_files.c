#include "kernel/process/proc_files.h"

#include "drivers/block/block.h"
#include "drivers/calendar.h"
#include "kernel/cpu/cpuinfo.h"
#include "kernel/fs/mount.h"
#include "kernel/lib/parse.h"
#include "kernel/process/describe.h"
#include "kernel/process/housekeeper.h"
#include "kernel/process/maps.h"
#include "kernel/process/oom_killer.h"
#include "kernel/process/segments.h"
#include "kernel/process/settings.h"

#define PROCESS_FILE(name)                                                                         \
    static int name##_file(struct sink *out, struct proc_key key)                                  \
    {                                                                                              \
        const struct process *process = process_find(key.outer);                                   \
                                                                                                   \
        if (process)                                                                               \
            describe_##name(out, process);                                                         \
        return process ? 0 : -ESRCH;                                                               \
    }

PROCESS_FILE(cmdline)
PROCESS_FILE(comm)
PROCESS_FILE(io)
PROCESS_FILE(limits)
PROCESS_FILE(oom_score)
PROCESS_FILE(oom_score_adj)
PROCESS_FILE(stat)
PROCESS_FILE(statm)
PROCESS_FILE(status)

static int change_oom_score_adj(struct proc_key key, const char *text)
{
    struct process *process = process_find(key.outer);
    bool negative = *text == '-';
    uint64_t amount;

    if (!process)
        return -ESRCH;
    if (!parse_number(text + negative, &amount) || amount > OOM_ADJUSTMENT_MOST)
        return -EINVAL;
    process->oom_adjustment = (int16_t)(negative ? -(int)amount : (int)amount);
    return 0;
}

static struct inode *program_of(struct proc_key key)
{
    const struct process *process = process_find(key.outer);

    return process ? process->program : NULL;
}

static struct inode *directory_of(struct proc_key key)
{
    const struct process *process = process_find(key.outer);

    return process ? process->directory : NULL;
}

/* A process with no space is closing its files, or has done so. */
static const struct descriptors *descriptors_of(struct proc_key key)
{
    static const struct descriptors none;
    const struct process *process = process_find(key.outer);

    return process && process->space ? &process->descriptors : &none;
}

static struct inode *open_inode_of(struct proc_key key)
{
    const struct file *file = descriptor_file(descriptors_of(key), key.inner);

    return file ? file->inode : NULL;
}

static int next_descriptor(struct proc_key key, int lowest)
{
    const struct descriptors *table = descriptors_of(key);

    for (int number = lowest; number < (int)table->capacity; number++)
        if (descriptor_file(table, number))
            return number;
    return -1;
}

static int next_process(UNUSED struct proc_key key, int lowest)
{
    int next = -1;

    LIST_FOR_EACH (process, &all_processes, struct process, link)
        if (process->pid >= lowest && (next < 0 || process->pid < next))
            next = process->pid;
    return next;
}

static int describe_self(struct sink *out, UNUSED struct proc_key key)
{
    if (!current_process())
        return -ENOENT;
    sink_printf(out, "%d", current_process()->pid);
    return 0;
}

static void print_hundredths(struct sink *out, uint64_t hundredths, const char *after)
{
    sink_printf(out, "%llu.%02u%s", hundredths / 100, (unsigned)(hundredths % 100), after);
}

static void report_uptime(struct sink *out)
{
    print_hundredths(out, time_now_ms() / TICK_MS, " ");
    print_hundredths(out, idle_ticks, "\n");
}

static void report_loadavg(struct sink *out)
{
    struct process_counts counts = processes_count();

    for (size_t i = 0; i < ARRAY_LENGTH(load_averages); i++)
        print_hundredths(out, (load_averages[i] * 100ull + LOAD_ONE / 2) / LOAD_ONE, " ");
    sink_printf(out, "%u/%u %d\n", counts.runnable, counts.all, newest_pid);
}

static void report_stat(struct sink *out)
{
    static const char *const names[] = {"cpu ", "cpu0"};

    for (size_t i = 0; i < ARRAY_LENGTH(names); i++)
        sink_printf(out, "%s %u 0 %u %u 0 0 0 0 0 0\n", names[i], busy_ticks.user,
                    busy_ticks.system, idle_ticks);
    sink_printf(out, "intr %u\nctxt %u\nbtime %u\nprocesses %u\n", irq_count, thread_switch_count,
                boot_time_seconds, processes_started);
    sink_printf(out, "procs_running %u\nprocs_blocked %u\n", processes_count().runnable,
                disk_requests_in_flight);
}

static void report_version(struct sink *out)
{
    sink_print(out, "Pagoda version " LINUX_RELEASE "\n");
}

static const struct proc_entry descriptor_link = {.type = MODE_SYMLINK, .target = open_inode_of};

static const struct proc_entry files_of_a_process[] = {
    {"cmdline", MODE_REGULAR, .describe = cmdline_file},
    {"comm", MODE_REGULAR, .describe = comm_file},
    {"cwd", MODE_SYMLINK, .target = directory_of},
    {"exe", MODE_SYMLINK, .target = program_of},
    {"fd", MODE_DIRECTORY, .numbered = &descriptor_link, .next_number = next_descriptor},
    {"io", MODE_REGULAR, .describe = io_file},
    {"limits", MODE_REGULAR, .describe = limits_file},
    {"maps", MODE_REGULAR, .describe = describe_maps},
    {"mounts", MODE_REGULAR, .report = report_mounts},
    {"oom_score", MODE_REGULAR, .describe = oom_score_file},
    {"oom_score_adj", MODE_REGULAR, .describe = oom_score_adj_file, .change = change_oom_score_adj},
    {"pagemap", MODE_REGULAR, .read = read_pagemap},
    {"smaps", MODE_REGULAR, .describe = describe_smaps},
    {"smaps_rollup", MODE_REGULAR, .describe = describe_smaps_rollup},
    {"stat", MODE_REGULAR, .describe = stat_file},
    {"statm", MODE_REGULAR, .describe = statm_file},
    {"status", MODE_REGULAR, .describe = status_file},
    {0},
};

static const struct proc_entry process_directory = {.type = MODE_DIRECTORY,
                                                    .named = files_of_a_process};

static const struct proc_entry system_v_files[] = {
    {"shm", MODE_REGULAR, .report = report_segments},
    {0},
};

static const struct proc_entry files_of_the_system[] = {
    {"cpuinfo", MODE_REGULAR, .report = report_cpuinfo},
    {"loadavg", MODE_REGULAR, .report = report_loadavg},
    {"self", MODE_SYMLINK, .describe = describe_self},
    {"stat", MODE_REGULAR, .report = report_stat},
    {"sys", MODE_DIRECTORY, .named = proc_settings},
    {"sysvipc", MODE_DIRECTORY, .named = system_v_files},
    {"uptime", MODE_REGULAR, .report = report_uptime},
    {"version", MODE_REGULAR, .report = report_version},
    {0},
};

const struct proc_entry proc_process_files = {.type = MODE_DIRECTORY,
                                              .named = files_of_the_system,
                                              .numbered = &process_directory,
                                              .next_number = next_process};
