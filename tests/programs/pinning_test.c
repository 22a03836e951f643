/* Keeping pages in memory with mlock2 and mlockall. */
#include "tests/programs/suite.h"

#include <sys/resource.h>

static long locked_pages(void)
{
    return own_pages("VmLck:");
}

/* With few frames, Pagoda rightly refuses to lock a whole process. */
static bool lock_everything(int flags)
{
    struct rlimit limit;

    if (mlockall(flags) == 0)
        return true;
    EXPECT(errno == ENOMEM && getrlimit(RLIMIT_MEMLOCK, &limit) == 0);
    EXPECT(limit.rlim_cur / PAGE < (rlim_t)own_pages("VmSize:") && locked_pages() == 0);
    return false;
}

CASE(mlock2_locks_now_or_on_fault)
{
    char *now = map_pages(2, MAP_PRIVATE), *later = map_pages(3, MAP_PRIVATE);

    EXPECT(syscall(SYS_mlock2, now + PAGE - 1, 2, 0) == 0 && locked_pages() == 2);
    EXPECT(is_resident(now) && is_resident(now + PAGE));
    EXPECT(mlock2(later, 3 * PAGE, MLOCK_ONFAULT) == 0 && locked_pages() == 5);
    fill(later, 1, 1);
    EXPECT(is_resident(later) && !is_resident(later + PAGE));
    EXPECT_ERROR(madvise(later, PAGE, MADV_PAGEOUT), EINVAL);
    EXPECT_ERROR(msync(later, PAGE, MS_INVALIDATE), EBUSY);
    EXPECT(mlock(later, 3 * PAGE) == 0 && is_resident(later + PAGE) && locked_pages() == 5);
    EXPECT(munlock(later, 3 * PAGE) == 0 && locked_pages() == 2 && holds(later, 1, 1));
    EXPECT_ERROR(syscall(SYS_mlock2, now, PAGE, 2), EINVAL);
    EXPECT(munmap(now, PAGE) == 0 && locked_pages() == 1);
    EXPECT_ERROR(mlock2(now, PAGE, MLOCK_ONFAULT), ENOMEM);
    EXPECT_ERROR(munlock(now, PAGE), ENOMEM);
}

CASE(mlockall_refuses_bad_flags)
{
    EXPECT_ERROR(mlockall(0), EINVAL);
    EXPECT_ERROR(mlockall(MCL_ONFAULT), EINVAL);
    EXPECT_ERROR(mlockall(MCL_CURRENT | 8), EINVAL);
    EXPECT(locked_pages() == 0 && munlockall() == 0);
}

CASE(mlockall_current_locks_what_is_mapped)
{
    char *start = map_pages(2, MAP_PRIVATE);

    fill(start, 1, 1);
    page_out(start, 1);
    map_file(-1, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS);
    if (!lock_everything(MCL_CURRENT | MCL_ONFAULT))
        return;
    EXPECT(!is_resident(start + PAGE) && locked_pages() > own_pages("VmSize:") / 2);
    EXPECT(mlockall(MCL_CURRENT) == 0 && is_resident(start) && is_resident(start + PAGE));
    EXPECT_ERROR(madvise(start, PAGE, MADV_DONTNEED), EINVAL);
    EXPECT(holds(start, 1, 1) && !is_resident(map_pages(1, MAP_PRIVATE)));
    EXPECT(munlockall() == 0 && locked_pages() == 0 && madvise(start, PAGE, MADV_DONTNEED) == 0);
}

CASE(mlockall_future_locks_what_comes_later)
{
    char *earlier = map_pages(1, MAP_PRIVATE);

    EXPECT(mlockall(MCL_FUTURE) == 0 && locked_pages() == 0 && !is_resident(earlier));

    char *private = map_pages(2, MAP_PRIVATE), *shared = map_pages(1, MAP_SHARED);

    EXPECT(is_resident(private + PAGE) && is_resident(shared) && locked_pages() == 3);

    char *heap = (char *)((uintptr_t)sbrk(2 * PAGE) & -PAGE);

    EXPECT(is_resident(heap + PAGE) && locked_pages() == 5);
    EXPECT_EQUAL(mlockall(MCL_FUTURE | MCL_ONFAULT), 0);
    EXPECT(!is_resident(map_pages(2, MAP_PRIVATE)) && locked_pages() == 7);
    EXPECT(munlockall() == 0 && !is_resident(map_pages(1, MAP_PRIVATE)) && locked_pages() == 0);
}

CASE(mlockall_is_not_inherited)
{
    pid_t child;

    EXPECT_EQUAL(mlockall(MCL_FUTURE), 0);

    char *start = map_pages(2, MAP_PRIVATE);

    fill(start, 2, 1);
    IN_CHILD (child) {
        EXPECT(!is_resident(map_pages(1, MAP_PRIVATE)) && locked_pages() == 0);
        EXPECT(holds(start, 2, 1) && madvise(start, 2 * PAGE, MADV_DONTNEED) == 0);
    }
    EXPECT(outcome(child) == 0 && locked_pages() == 2 && holds(start, 2, 1));
}

CASE(mlock_by_mmap_may_pass_the_end_of_the_file)
{
    char *start = map_file(filled_file("data", 2, 1), 4, PROT_READ, MAP_SHARED | MAP_LOCKED);

    EXPECT(locked_pages() == 4 && is_resident(start + PAGE) && holds(start, 2, 1));
    EXPECT_FAULT(READ, start + 2 * PAGE, SIGBUS, BUS_ADRERR);
}
