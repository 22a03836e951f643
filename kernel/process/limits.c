/*
 * The limits on address space, data, the stack, locked memory, the size of files and open files
 * hold here, and that on CPU time in housekeeper.c. The others are only kept. They concern things
 * that Pagoda lacks, such as core dumps, or that Linux does not enforce for root either.
 */
#include "kernel/process/limits.h"

#include "kernel/process/housekeeper.h"
#include "kernel/process/signal.h"
#include "mm/phys/zone.h"
#include "mm/swap/swap.h"
#include "mm/vm/mmap.h"

enum { USUAL_STACK_LIMIT = 8 * MIB, USUAL_OPEN_FILES = 1024 };

/* "Data" is all that a process can write for itself alone, but for its stack. */
enum { DATA_MASK = REGION_WRITE | REGION_SHARED | REGION_STACK, DATA_FLAGS = REGION_WRITE };

void limits_init(struct process *process)
{
    struct limit *limits = process->limits;
    uint64_t lockable = (uint64_t)lockable_pages() * PAGE_SIZE;

    for (int kind = 0; kind < LIMIT_KINDS; kind++)
        limits[kind] = (struct limit){UNLIMITED, UNLIMITED};
    limits[LIMIT_STACK].soft = USUAL_STACK_LIMIT;
    limits[LIMIT_CORE].soft = 0;
    limits[LIMIT_PROCESSES] = (struct limit){PROCESSES_MAX, PROCESSES_MAX};
    limits[LIMIT_OPEN_FILES] = (struct limit){USUAL_OPEN_FILES, DESCRIPTORS_MAX};
    limits[LIMIT_LOCKED_MEMORY] = (struct limit){lockable, lockable};
    limits[LIMIT_MESSAGE_QUEUES] = limits[LIMIT_NICENESS] = limits[LIMIT_REAL_TIME_PRIORITY] =
        (struct limit){0};
    process->descriptors.limit = USUAL_OPEN_FILES;
}

/* Every process is root's, so it may raise a hard limit too, unless it has given up that right. */
int limit_set(struct process *process, enum limit_kind kind, struct limit limit)
{
    if (limit.soft > limit.hard)
        return -EINVAL;
    if ((kind == LIMIT_OPEN_FILES && limit.hard > DESCRIPTORS_MAX) ||
        (limit.hard > process->limits[kind].hard &&
         current_process()->capabilities.suspended & MAY_RAISE_LIMITS))
        return -EPERM;
    process->limits[kind] = limit;
    if (kind == LIMIT_OPEN_FILES)
        process->descriptors.limit = (uint32_t)limit.soft;
    if (kind == LIMIT_CPU_SECONDS)
        housekeeper_wake();
    return 0;
}

uint32_t pages_with_flags(const struct address_space *space, uint32_t start, uint32_t end,
                          uint32_t mask, uint32_t flags)
{
    uint32_t bytes = 0;

    FOR_EACH_REGION_WITHIN (region, space, start, end)
        if ((region->flags & mask) == flags)
            bytes += MIN(end, region->end) - MAX(start, region->start);
    return bytes / PAGE_SIZE;
}

/* Whether the regions with these flags would be within a limit, even with so many more pages. */
static bool stays_within(enum limit_kind kind, uint32_t more, uint32_t mask, uint32_t flags)
{
    return LIKELY(my_limit(kind) >= USER_END) || more == 0 ||
           pages_with_flags(current_thread->space, 0, USER_END, mask, flags) + more <=
               my_limit(kind) / PAGE_SIZE;
}

/*
 * Most programs never touch much of what they map, so the kernel promises more than it has, and
 * leaves the rest to the OOM killer. It refuses only a single request that could never be met.
 */
bool could_ever_hold(uint64_t pages)
{
    return pages <= zones_managed_frames() + swap_area.total;
}

bool may_write_to_more(uint32_t pages, uint32_t flags)
{
    return (flags & REGION_STACK || stays_within(LIMIT_DATA, pages, DATA_MASK, DATA_FLAGS)) &&
           (flags & REGION_NO_RESERVE || could_ever_hold(pages));
}

bool may_map_more(uint32_t pages, uint32_t flags, bool is_file)
{
    if (!stays_within(LIMIT_ADDRESS_SPACE, pages, 0, 0))
        return false;
    if (flags & REGION_SHARED)
        return is_file || flags & REGION_NO_RESERVE || could_ever_hold(pages);
    return !(flags & REGION_WRITE) || may_write_to_more(pages, flags);
}

bool may_lock_pages(uint32_t pages)
{
    return may_lock_more(pages * PAGE_SIZE) &&
           stays_within(LIMIT_LOCKED_MEMORY, pages, REGION_LOCKED, REGION_LOCKED);
}

static bool may_stack_grow(const struct region *stack, uint32_t start)
{
    uint32_t pages = (stack->start - start) / PAGE_SIZE;

    /* With no process, it is the monitor that is putting a new program's arguments there. */
    if (!current_process())
        return stack->end - start <= USUAL_STACK_LIMIT;
    return stack->end - start <= my_limit(LIMIT_STACK) &&
           may_map_more(pages, stack->flags, false) &&
           (!(stack->flags & REGION_LOCKED) || may_lock_pages(pages));
}

void limits_start(void)
{
    stack_may_grow = may_stack_grow;
}

uint32_t limits_map_end(const struct process *process)
{
    uint64_t stack = MIN(process->limits[LIMIT_STACK].soft, GIB);

    return MIN(USER_MAP_END, USER_END - ROUND_UP((uint32_t)stack, MIB) - MIB);
}

int check_file_size(uint64_t size)
{
    if (size <= my_limit(LIMIT_FILE_SIZE))
        return 0;
    signal_send(current_process(), SIGXFSZ, (struct signal_cause){.code = SENT_BY_KERNEL});
    return -EFBIG;
}

int limit_write_slowly(const struct file *file, uint64_t offset, size_t size)
{
    if (size == 0 || !file->writable || !file->stream || !inode_is(file->inode, MODE_REGULAR))
        return (int)size;
    if (file->flags & OPEN_APPEND)
        offset = inode_size(file->inode);

    int error = check_file_size(offset + 1);

    return error ? error : (int)MIN(size, my_limit(LIMIT_FILE_SIZE) - offset);
}
