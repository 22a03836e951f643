/* What one process can map, and the calls that change it. */
#include "tests/programs/suite.h"

enum { ANONYMOUS = MAP_PRIVATE | MAP_ANONYMOUS };

static char initialised[3 * PAGE] = {1, [3 * PAGE - 1] = 2}, uninitialised[5 * PAGE];

CASE(program_data_and_bss_are_loaded)
{
    __asm__ volatile("" : : "r"(initialised), "r"(uninitialised) : "memory");
    EXPECT(initialised[0] == 1 && initialised[3 * PAGE - 1] == 2);
    EXPECT(is_zero(initialised + 1, 3 * PAGE - 2) && is_zero(uninitialised, 5 * PAGE));
}

CASE(brk_grows_shrinks_and_gives_zeros)
{
    char *start = (char *)(((uintptr_t)sbrk(0) + PAGE - 1) & -PAGE);

    EXPECT_EQUAL(brk(start + 8 * PAGE), 0);
    fill(start, 8, 1);
    EXPECT_EQUAL(brk(start + 2 * PAGE), 0);
    EXPECT_FAULT(READ, start + 2 * PAGE, SIGSEGV, SEGV_MAPERR);
    EXPECT_EQUAL(brk(start + 8 * PAGE), 0);
    EXPECT(holds(start, 2, 1) && is_zero(start + 2 * PAGE, 6 * PAGE));
    EXPECT_ERROR(brk(KERNEL_ADDRESS), ENOMEM);
    EXPECT(mmap(start + 16 * PAGE, PAGE, PROT_READ, ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED);
    EXPECT_ERROR(brk(start + 32 * PAGE), ENOMEM);
}

static int descend(int levels)
{
    char frame[64 * 1024];

    fill(frame, 1, levels);
    return (levels > 1 ? descend(levels - 1) : 0) + holds(frame, 1, levels);
}

CASE(stack_grows_to_8_mib_and_no_further)
{
    pid_t child;

    EXPECT_EQUAL(descend(124), 124);
    IN_CHILD (child)
        descend(130);
    EXPECT_EQUAL(outcome(child), KILLED_BY + SIGSEGV);
}

/* The kernel is the first to touch the buffer. */
CASE(stack_grows_inside_a_call)
{
    int file = filled_file("data", 16, 7);
    char *far_below = (char *)__builtin_frame_address(0) - 2 * MIB;

    EXPECT_EQUAL(pread(file, far_below, 16 * PAGE, 0), 16 * PAGE);
    EXPECT(holds(far_below, 16, 7));
    EXPECT_ERROR(pread(file, far_below - 7 * MIB, PAGE, 0), EFAULT);
}

CASE(mmap_fixed_replaces_only_its_range)
{
    char *start = map_pages(4, MAP_PRIVATE), *second = start + PAGE;

    fill(start, 4, 1);
    page_out(second, 1);
    EXPECT_ERROR(mmap(second, PAGE, READ_WRITE, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0), EEXIST);
    EXPECT(mmap(second, PAGE, READ_WRITE, ANONYMOUS, -1, 0) != second);
    EXPECT_EQUAL(mmap(second, 2 * PAGE, READ_WRITE, ANONYMOUS | MAP_FIXED, -1, 0), second);
    EXPECT(holds(start, 1, 1) && is_zero(second, 2 * PAGE) && holds(start + 3 * PAGE, 1, 4));
}

CASE(mmap_refuses_bad_requests)
{
    char *start = map_pages(1, MAP_PRIVATE);
    int ends[2];

    close(filled_file("data", 1, 1));
    EXPECT_EQUAL(pipe(ends), 0);
    EXPECT_ERROR(mmap(NULL, 0, PROT_READ, ANONYMOUS, -1, 0), EINVAL);
    EXPECT_ERROR(mmap(NULL, PAGE, PROT_READ, MAP_ANONYMOUS, -1, 0), EINVAL);
    EXPECT_ERROR(mmap(NULL, -PAGE, PROT_READ, ANONYMOUS, -1, 0), ENOMEM);
    EXPECT_ERROR(mmap(start + 1, PAGE, PROT_READ, ANONYMOUS | MAP_FIXED, -1, 0), EINVAL);
    EXPECT_ERROR(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, 99, 0), EBADF);
    EXPECT_ERROR(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, ends[0], 0), ENODEV);
    EXPECT_ERROR(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open("data", O_WRONLY), 0), EACCES);
    EXPECT_ERROR(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, open("data", O_RDONLY), 0), EACCES);
    start = map_file(open("data", O_RDONLY), 1, PROT_READ, MAP_SHARED);
    EXPECT_ERROR(mprotect(start, PAGE, READ_WRITE), EACCES);
}

CASE(munmap_cuts_a_hole)
{
    char *start = map_pages(3, MAP_PRIVATE);

    fill(start, 3, 1);
    EXPECT_ERROR(munmap(start + 1, PAGE), EINVAL);
    EXPECT_EQUAL(munmap(start + PAGE, 1), 0);
    EXPECT_EQUAL(munmap(start + PAGE, PAGE), 0);
    EXPECT_FAULT(READ, start + PAGE + 5, SIGSEGV, SEGV_MAPERR);
    EXPECT(holds(start, 1, 1) && holds(start + 2 * PAGE, 1, 3));
    EXPECT_ERROR(mprotect(start, 3 * PAGE, READ_WRITE), ENOMEM);
    EXPECT_ERROR(msync(start, 3 * PAGE, MS_SYNC), ENOMEM);
    EXPECT_ERROR(madvise(start, 3 * PAGE, MADV_NORMAL), ENOMEM);
    EXPECT_ERROR(mlock(start, 3 * PAGE), ENOMEM);
}

CASE(mprotect_keeps_data_even_through_swap)
{
    char *start = map_pages(3, MAP_PRIVATE);

    fill(start, 3, 1);
    EXPECT_EQUAL(mprotect(start, PAGE, PROT_READ), 0);
    EXPECT_EQUAL(mprotect(start + PAGE, PAGE, PROT_NONE), 0);
    EXPECT_FAULT(WRITE, start, SIGSEGV, SEGV_ACCERR);
    EXPECT_FAULT(READ, start + PAGE, SIGSEGV, SEGV_ACCERR);
    page_out(start, 3);
    EXPECT(holds(start, 1, 1));
    EXPECT_FAULT(WRITE, start, SIGSEGV, SEGV_ACCERR);
    EXPECT_FAULT(READ, start + PAGE, SIGSEGV, SEGV_ACCERR);
    EXPECT_EQUAL(mprotect(start, 3 * PAGE, READ_WRITE), 0);
    EXPECT(holds(start, 3, 1));
    fill(start, 3, 9);
}

CASE(thousands_of_regions_stay_apart)
{
    enum { PAGES = 4000 };
    char *start = map_sparse(PAGES);

    for (int page = 0; page < PAGES; page += 2)
        EXPECT_EQUAL(mprotect(start + page * PAGE, PAGE, PROT_READ), 0);
    for (int page = 0; page < PAGES; page += 37)
        EXPECT_EQUAL(probe(WRITE, start + page * PAGE).si_signo, page % 2 ? 0 : SIGSEGV);
}

CASE(mremap_shrinks_grows_and_moves)
{
    char *start = map_pages(8, MAP_PRIVATE);

    fill(start, 8, 1);
    EXPECT_EQUAL(mremap(start, 8 * PAGE, 4 * PAGE, 0), start);
    EXPECT_FAULT(READ, start + 4 * PAGE, SIGSEGV, SEGV_MAPERR);
    EXPECT_EQUAL(mremap(start, 4 * PAGE, 8 * PAGE, 0), start);
    EXPECT(is_zero(start + 4 * PAGE, 4 * PAGE));
    EXPECT_ERROR(mremap(start, 4 * PAGE, 5 * PAGE, 0), ENOMEM);
    page_out(start, 2);

    char *moved = mremap(start, 4 * PAGE, 8 * MIB, MREMAP_MAYMOVE);

    EXPECT(moved != MAP_FAILED && holds(moved, 4, 1) && is_zero(moved + 4 * PAGE, PAGE));
    EXPECT_ERROR(mremap(start, PAGE, 2 * PAGE, MREMAP_MAYMOVE), EFAULT);
    EXPECT_EQUAL(mremap(moved, 4 * PAGE, 4 * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, start), start);
    EXPECT(holds(start, 4, 1));
}

CASE(private_file_mapping_leaves_the_file_alone)
{
    int file = filled_file("data", 4, 1);
    char *start = map_file(file, 4, READ_WRITE, MAP_PRIVATE);

    EXPECT(holds(start, 4, 1));
    fill(start, 2, 50);
    page_out(start, 4);
    EXPECT(holds(start, 2, 50) && holds(start + 2 * PAGE, 2, 3));
    EXPECT(holds(map_file(file, 4, PROT_READ, MAP_SHARED), 4, 1));
    EXPECT(holds(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, file, 2 * PAGE), 1, 3));
}

CASE(shared_file_mapping_agrees_with_read_and_write)
{
    int file = filled_file("data", 4, 1);
    char *start = map_file(file, 4, READ_WRITE, MAP_SHARED), buffer[PAGE];

    for (uint32_t seed = 10; seed < 40; seed += 10) {
        fill(start, 4, seed);
        EXPECT_EQUAL(msync(start, 4 * PAGE, MS_SYNC), 0);
        if (seed > 10)
            page_out(start, 4);
        EXPECT(pread(file, buffer, PAGE, PAGE) == PAGE && holds(buffer, 1, seed + 1));
        EXPECT(pwrite(file, buffer, PAGE, 0) == PAGE && holds(start, 1, seed + 1));
    }
    EXPECT_ERROR(msync(start, PAGE, MS_SYNC | MS_ASYNC), EINVAL);
    EXPECT(close(file) == 0 && unlink("data") == 0);
    page_out(start, 4);
    EXPECT(holds(start + PAGE, 3, 31));
}

/* Both ends of the copy are pages of the one file, and neither is in memory. */
CASE(file_is_copied_through_its_own_mapping)
{
    int file = filled_file("data", 8, 1);
    char *start = map_file(file, 8, READ_WRITE, MAP_SHARED);

    page_out(start, 8);
    EXPECT_EQUAL(pwrite(file, start, 4 * PAGE, 4 * PAGE), 4 * PAGE);
    page_out(start, 8);
    EXPECT_EQUAL(pread(file, start, 2 * PAGE, 6 * PAGE), 2 * PAGE);
    EXPECT(holds(start, 2, 3) && holds(start + 4 * PAGE, 4, 1));
}

CASE(madvise_dontneed_forgets_only_private_changes)
{
    char *private = map_pages(2, MAP_PRIVATE), *shared = map_pages(2, MAP_SHARED);
    char *copy = map_file(filled_file("data", 2, 1), 2, READ_WRITE, MAP_PRIVATE);
    char *all[] = {private, shared, copy};

    for (size_t i = 0; i < LENGTH(all); i++) {
        fill(all[i], 2, 9);
        page_out(all[i], 1);
        EXPECT_EQUAL(madvise(all[i], 2 * PAGE, MADV_WILLNEED), 0);
        EXPECT_EQUAL(madvise(all[i], 2 * PAGE, MADV_DONTNEED), 0);
    }
    EXPECT(is_zero(private, 2 * PAGE) && holds(shared, 2, 9) && holds(copy, 2, 1));
    EXPECT_ERROR(madvise(private, PAGE, 999), EINVAL);
}

CASE(mincore_shows_demand_paging)
{
    char *start = map_pages(3, MAP_PRIVATE);
    unsigned char present[3];

    fill(start + PAGE, 1, 1);
    EXPECT_EQUAL(mincore(start, 3 * PAGE, present), 0);
    EXPECT(memcmp(present, "\0\1\0", 3) == 0);
    EXPECT_ERROR(mincore(start + 1, PAGE, present), EINVAL);
}

CASE(mlock_holds_pages_under_pressure)
{
    char *start = map_pages(4, MAP_PRIVATE);
    unsigned char present[4];

    EXPECT_EQUAL(mlock(start, 4 * PAGE), 0);
    fill(map_pages(512, MAP_PRIVATE), 512, 1);
    EXPECT(mincore(start, 4 * PAGE, present) == 0 && memcmp(present, "\1\1\1\1", 4) == 0);
    EXPECT_ERROR(madvise(start, PAGE, MADV_DONTNEED), EINVAL);
    EXPECT_EQUAL(munlock(start, 4 * PAGE), 0);
    EXPECT_EQUAL(madvise(start, PAGE, MADV_DONTNEED), 0);
}
