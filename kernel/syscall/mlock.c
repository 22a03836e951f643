/* The calls that keep pages in memory. A lock is a flag of a region, which its entries repeat. */
#include "kernel/process/limits.h"
#include "kernel/process/residency.h"
#include "kernel/syscall/arguments.h"
#include "mm/vm/mmap.h"

enum { MLOCK_ON_FAULT = 1 };
enum { MCL_CURRENT = 1, MCL_FUTURE = 2, MCL_ON_FAULT = 4 };

static int check_limit(uint32_t start, uint32_t end)
{
    if (my_limit(LIMIT_LOCKED_MEMORY) == 0)
        return -EPERM;
    return may_lock_pages(pages_with_flags(current_process()->space, start, end, REGION_LOCKED, 0))
               ? 0
               : -ENOMEM;
}

/* `flags` is some of REGION_LOCKS, or 0 to unlock. */
static int set_lock(uint32_t address, uint32_t size, uint32_t flags)
{
    struct address_space *space = current_process()->space;
    uint32_t start = ROUND_DOWN(address, PAGE_SIZE);

    if (size == 0)
        return 0;
    size = MIN(size, USER_END) + address % PAGE_SIZE;

    int error = mapped_range_argument(start, &size);

    if (error || (flags != 0 && (error = check_limit(start, start + size)) != 0))
        return error;
    if (space_change(space, start, size, REGION_LOCKS, flags) != 0)
        return -ENOMEM;
    return space_fill_locked(space, start, size) == 0 ? 0 : -ENOMEM;
}

SYSCALL(376, mlock2, uint32_t address, uint32_t size, uint32_t flags)
{
    return flags & ~MLOCK_ON_FAULT ? -EINVAL
                                   : set_lock(address, size, flags ? REGION_LOCKS : REGION_LOCKED);
}

SYSCALL(150, mlock, uint32_t address, uint32_t size)
{
    return sys_mlock2(address, size, 0);
}

SYSCALL(151, munlock, uint32_t address, uint32_t size)
{
    return set_lock(address, size, 0);
}

/* As on Linux, a page that cannot come in now is no error here. */
static int set_lock_everywhere(uint32_t flags)
{
    struct address_space *space = current_process()->space;
    const struct region *region;
    int error = 0;

    for (uint32_t start = 0; !error && (region = region_from(space->regions, start)) != NULL;) {
        start = MAX(start, region->start); /* it may have merged with the one before */

        uint32_t size = region->end - start;

        /* Others run between two regions, and may take what was left of the machine's limit. */
        error = flags != 0 ? check_limit(start, start + size) : 0;
        if (!error && (error = space_change(space, start, size, REGION_LOCKS, flags)) == 0)
            space_fill_locked(space, start, size);
        start += size;
    }
    return error;
}

SYSCALL(152, mlockall, uint32_t flags)
{
    uint32_t lock = flags & MCL_ON_FAULT ? REGION_LOCKS : REGION_LOCKED;

    if (!(flags & (MCL_CURRENT | MCL_FUTURE)) || flags & ~(MCL_CURRENT | MCL_FUTURE | MCL_ON_FAULT))
        return -EINVAL;

    int error = check_limit(0, flags & MCL_CURRENT ? USER_END : 0);

    if (error)
        return error;
    current_process()->future_lock = flags & MCL_FUTURE ? lock : 0;
    return flags & MCL_CURRENT ? set_lock_everywhere(lock) : 0;
}

SYSCALL(153, munlockall, void)
{
    current_process()->future_lock = 0;
    return set_lock_everywhere(0);
}
