#include "kernel/process/settings.h"

#include "kernel/fs/mount.h"
#include "kernel/fs/pipe.h"
#include "kernel/fs/range_lock.h"
#include "kernel/lib/parse.h"
#include "kernel/process/process.h"
#include "kernel/process/segments.h"
#include "mm/cache/flush.h"
#include "mm/vm/mmap.h"

/* The bits of what is written to drop_caches. */
enum { DROP_PAGES = 1, DROP_NAMES = 2 };

enum { HEURISTIC_OVERCOMMIT = 0 };

static int drop_caches(UNUSED struct proc_key key, const char *text)
{
    uint64_t what;

    if (!parse_number(text, &what) || what == 0 || what > (DROP_PAGES | DROP_NAMES))
        return -EINVAL;
    if (what & DROP_PAGES)
        cache_drop_unused();
    if (what & DROP_NAMES)
        volumes_forget_unused();
    return 0;
}

static void report_release(struct sink *out)
{
    sink_print(out, LINUX_RELEASE "\n");
}

static const struct proc_entry file_settings[] = {
    {"nr_open", MODE_REGULAR, .constant = DESCRIPTORS_MAX},
    {"pipe-max-size", MODE_REGULAR, .constant = PIPE_MOST_SIZE},
    {0},
};

static const struct proc_entry kernel_settings[] = {
    {"osrelease", MODE_REGULAR, .report = report_release},
    {"pid_max", MODE_REGULAR, .constant = PID_LIMIT},
    {"shmall", MODE_REGULAR, .variable = &segment_limits.pages},
    {"shmmax", MODE_REGULAR, .variable = &segment_limits.size},
    {"shmmni", MODE_REGULAR, .variable = &segment_limits.count},
    {"tainted", MODE_REGULAR, .constant = 0},
    {0},
};

static const struct proc_entry memory_settings[] = {
    {"drop_caches", MODE_REGULAR, .change = drop_caches},
    {"max_map_count", MODE_REGULAR, .constant = SPACE_MAX_REGIONS},
    {"overcommit_memory", MODE_REGULAR, .constant = HEURISTIC_OVERCOMMIT},
    {0},
};

const struct proc_entry proc_settings[] = {
    {"fs", MODE_DIRECTORY, .named = file_settings},
    {"kernel", MODE_DIRECTORY, .named = kernel_settings},
    {"vm", MODE_DIRECTORY, .named = memory_settings},
    {0},
};
