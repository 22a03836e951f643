/*
 * madvise. The advice is applied to one region at a time. Where the range has a hole, the rest is
 * still advised, and the call then reports ENOMEM.
 */
#include "kernel/process/residency.h"
#include "kernel/syscall/arguments.h"
#include "mm/vm/mmap.h"

enum {
    MADV_NORMAL = 0,
    MADV_RANDOM = 1,
    MADV_SEQUENTIAL = 2,
    MADV_WILL_NEED = 3,
    MADV_DONT_NEED = 4,
    MADV_FREE = 8,
    MADV_REMOVE = 9,
    MADV_DONT_FORK = 10,
    MADV_DO_FORK = 11,
    /* 12 to 17 are about merging equal pages, huge pages and core dumps. */
    MADV_WIPE_ON_FORK = 18,
    MADV_KEEP_ON_FORK = 19,
    MADV_COLD = 20,
    MADV_PAGE_OUT = 21,
    MADV_POPULATE_READ = 22,
    MADV_POPULATE_WRITE = 23,
    MADV_DONT_NEED_LOCKED = 24,
};

static int set_flag(const struct region *part, uint32_t flag, bool is_set)
{
    if (!(part->flags & flag) == !is_set)
        return 0;

    int error = space_change(current_process()->space, part->start, part->end - part->start, flag,
                             is_set ? flag : 0);

    return error == -ENOMEM ? -EAGAIN : error; /* ENOMEM would mean a hole */
}

/* This is only advice, so a page that cannot be evicted just stays. */
static int page_out_all(struct address_space *space, const struct region *part)
{
    for (uint32_t address = part->start; address < part->end; address += PAGE_SIZE) {
        if (space_page_out(space, address) == -ENOSPC)
            break;
        thread_yield_if_needed();
    }
    return 0;
}

static int punch_hole(const struct region *part)
{
    struct inode *file = inode_behind(part->object);

    if (!file)
        return part->object ? -EOPNOTSUPP : -EINVAL;
    if ((part->flags & (REGION_SHARED | REGION_NEVER_WRITE)) != REGION_SHARED)
        return -EACCES;
    return inode_punch_hole(file, (uint64_t)part->first_index * PAGE_SIZE, part->end - part->start);
}

static int populate(struct address_space *space, const struct region *part, uint32_t access)
{
    int error = part->flags & access
                    ? space_populate(space, part->start, part->end - part->start, access)
                    : -EINVAL;

    return error == 0 || error == -EINVAL || error == -ENOMEM ? error : -EFAULT;
}

/* `part` is a copy of a region, cut down to the range. */
static int advise(struct address_space *space, const struct region *part, uint32_t advice)
{
    bool is_locked = part->flags & REGION_LOCKED;

    switch (advice) {
    case MADV_NORMAL:
    case MADV_SEQUENTIAL:
    case MADV_RANDOM:
        return set_flag(part, REGION_RANDOM, advice == MADV_RANDOM);
    case MADV_DONT_FORK:
    case MADV_DO_FORK:
        return set_flag(part, REGION_NOT_INHERITED, advice == MADV_DONT_FORK);
    case MADV_WIPE_ON_FORK:
        return part->object ? -EINVAL : set_flag(part, REGION_INHERITED_EMPTY, true);
    case MADV_KEEP_ON_FORK:
        return set_flag(part, REGION_INHERITED_EMPTY, false);
    case MADV_WILL_NEED:
        space_prefetch(space, part->start, part->end - part->start);
        return 0;
    case MADV_FREE:
    case MADV_DONT_NEED:
    case MADV_DONT_NEED_LOCKED:
        if ((advice == MADV_FREE && part->object) || (is_locked && advice != MADV_DONT_NEED_LOCKED))
            return -EINVAL;
        return space_clear_pages(space, part->start, part->end - part->start);
    case MADV_REMOVE:
        return is_locked ? -EINVAL : punch_hole(part);
    case MADV_PAGE_OUT:
        return is_locked ? -EINVAL : page_out_all(space, part);
    case MADV_POPULATE_READ:
    case MADV_POPULATE_WRITE:
        return populate(space, part, advice == MADV_POPULATE_READ ? REGION_READ : REGION_WRITE);
    case MADV_COLD:
        return is_locked ? -EINVAL : 0;
    default: /* hints about things that Pagoda lacks, which a kernel is free to pass over */
        return 0;
    }
}

SYSCALL(219, madvise, uint32_t start, uint32_t size, uint32_t advice)
{
    struct address_space *space = current_process()->space;
    uint32_t end = start + ROUND_UP(size, PAGE_SIZE);
    bool is_known =
        advice <= MADV_DONT_NEED || (advice >= MADV_FREE && advice <= MADV_DONT_NEED_LOCKED);
    bool has_hole = false;

    if (!is_known || start % PAGE_SIZE != 0 || end < start || (size > 0 && end == start))
        return -EINVAL;
    for (uint32_t address = start; address < end; thread_yield_if_needed()) {
        const struct region *region = region_from(space->regions, address);

        if (!region || region->start >= end)
            return -ENOMEM;
        has_hole |= region->start > address;

        struct region part = *region;

        part.start = MAX(address, region->start);
        part.end = address = MIN(end, region->end);
        part.first_index = region_index(region, part.start);

        int error = advise(space, &part, advice);

        if (error)
            return error;
    }
    return has_hole ? -ENOMEM : 0;
}
