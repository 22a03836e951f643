/* What madvise does to memory, and to a child's copy of it. */
#include "tests/programs/suite.h"

static int advise(char *start, size_t pages, int advice)
{
    return madvise(start, pages * PAGE, advice);
}

static char *filled_pages(size_t pages, int kind)
{
    char *start = map_pages(pages, kind);

    fill(start, pages, 1);
    return start;
}

CASE(madvise_dontfork_keeps_pages_from_the_child)
{
    char *private = filled_pages(4, MAP_PRIVATE), *shared = filled_pages(1, MAP_SHARED);
    pid_t child;

    EXPECT(advise(private + PAGE, 2, MADV_DONTFORK) == 0 && advise(shared, 1, MADV_DONTFORK) == 0);
    EXPECT_EQUAL(advise(private + 2 * PAGE, 1, MADV_DOFORK), 0);
    IN_CHILD (child) {
        EXPECT_FAULT(READ, private + PAGE, SIGSEGV, SEGV_MAPERR);
        EXPECT(!is_mapped(shared) && holds(private, 1, 1) && holds(private + 2 * PAGE, 2, 3));
    }
    EXPECT(outcome(child) == 0 && holds(private, 4, 1) && holds(shared, 1, 1));
}

CASE(madvise_wipeonfork_gives_each_descendant_zeros)
{
    char *start = filled_pages(4, MAP_PRIVATE), *wiped = start + PAGE;
    pid_t child, grandchild;

    page_out(wiped, 1);
    EXPECT_EQUAL(advise(wiped, 3, MADV_WIPEONFORK), 0);
    EXPECT_EQUAL(advise(start + 3 * PAGE, 1, MADV_KEEPONFORK), 0);
    EXPECT_EQUAL(advise(start, 0, MADV_WIPEONFORK), 0);
    IN_CHILD (child) {
        EXPECT(holds(start, 1, 1) && is_zero(wiped, 2 * PAGE) && holds(start + 3 * PAGE, 1, 4));
        fill(wiped, 2, 9);
        IN_CHILD (grandchild)
            EXPECT(is_zero(wiped, 2 * PAGE));
        EXPECT(outcome(grandchild) == 0 && holds(wiped, 2, 9));
    }
    EXPECT(outcome(child) == 0 && holds(start, 4, 1));
}

CASE(madvise_refuses_advice_that_does_not_fit)
{
    int file = filled_file("data", 1, 1);
    char *private = filled_pages(1, MAP_PRIVATE), *shared = filled_pages(1, MAP_SHARED);
    char *copy = map_file(file, 1, READ_WRITE, MAP_PRIVATE);
    char *read_only = map_file(open("data", O_RDONLY), 1, PROT_READ, MAP_SHARED);

    EXPECT_ERROR(advise(shared, 1, MADV_WIPEONFORK), EINVAL);
    EXPECT_ERROR(advise(copy, 1, MADV_WIPEONFORK), EINVAL);
    EXPECT_ERROR(advise(shared, 1, MADV_FREE), EINVAL);
    EXPECT_ERROR(advise(copy, 1, MADV_FREE), EINVAL);
    EXPECT_ERROR(advise(private, 1, MADV_REMOVE), EINVAL);
    EXPECT_ERROR(advise(copy, 1, MADV_REMOVE), EACCES);
    EXPECT_ERROR(advise(read_only, 1, MADV_REMOVE), EACCES);
    EXPECT_EQUAL(mlock(shared, PAGE), 0);
    EXPECT_ERROR(advise(shared, 1, MADV_REMOVE), EINVAL);
    EXPECT_ERROR(advise(private + 1, 1, MADV_NORMAL), EINVAL);
    EXPECT_ERROR(madvise(private, -PAGE, MADV_NORMAL), EINVAL);
    EXPECT_ERROR(advise(private, 0, 999), EINVAL);
    EXPECT(holds(private, 1, 1) && holds(shared, 1, 1) && holds(copy, 1, 1));
}

CASE(madvise_remove_frees_shared_pages_for_everyone)
{
    int file = memfd_create("data", 0);

    EXPECT_EQUAL(ftruncate(file, 4 * PAGE), 0);

    char *all[] = {map_pages(4, MAP_SHARED), map_file(file, 4, READ_WRITE, MAP_SHARED)};
    pid_t child;

    for (size_t i = 0; i < LENGTH(all); i++) {
        char *start = all[i];

        fill(start, 4, 1);
        page_out(start + PAGE, 1);
        IN_CHILD (child)
            EXPECT(munmap(start, PAGE) == 0 && advise(start + PAGE, 2, MADV_REMOVE) == 0);
        EXPECT(outcome(child) == 0 && !is_resident(start + 2 * PAGE));
        EXPECT(holds(start, 1, 1) && holds(start + 3 * PAGE, 1, 4));
        EXPECT(is_zero(start + PAGE, 2 * PAGE));
    }
    EXPECT(file_is_zero(file, 1, 2) && status_of_file(file).st_size == 4 * PAGE);
}

CASE(madvise_populate_faults_pages_in)
{
    int file = filled_file("data", 2, 1);
    char *private = map_pages(3, MAP_PRIVATE), *shared = map_pages(2, MAP_SHARED);
    char *copy = map_file(file, 3, READ_WRITE, MAP_PRIVATE);

    EXPECT(advise(private, 2, MADV_POPULATE_WRITE) == 0 && is_resident(private + PAGE));
    EXPECT(!is_resident(private + 2 * PAGE) && is_zero(private, 2 * PAGE));
    EXPECT(advise(shared + PAGE, 1, MADV_POPULATE_READ) == 0 && is_resident(shared + PAGE));
    EXPECT(advise(copy, 2, MADV_POPULATE_READ) == 0 && advise(copy, 1, MADV_POPULATE_WRITE) == 0);
    fill(map_file(file, 2, READ_WRITE, MAP_SHARED), 2, 50);
    EXPECT(holds(copy, 1, 1) && holds(copy + PAGE, 1, 51)); /* only the first became a copy */
    EXPECT_ERROR(advise(copy, 3, MADV_POPULATE_READ), EFAULT);
    EXPECT(mprotect(private, PAGE, PROT_READ) == 0 && mprotect(shared, PAGE, PROT_NONE) == 0);
    EXPECT_ERROR(advise(private, 1, MADV_POPULATE_WRITE), EINVAL);
    EXPECT_ERROR(advise(shared, 1, MADV_POPULATE_READ), EINVAL);
    EXPECT_EQUAL(munmap(private + PAGE, PAGE), 0);
    EXPECT_ERROR(advise(private, 3, MADV_POPULATE_READ), ENOMEM);
}

CASE(madvise_hints_change_no_data)
{
    const int hints[] = {MADV_RANDOM,     MADV_SEQUENTIAL, MADV_NORMAL,    MADV_WILLNEED,
                         MADV_DONTDUMP,   MADV_DODUMP,     MADV_HUGEPAGE,  MADV_NOHUGEPAGE,
                         MADV_KEEPONFORK, MADV_DOFORK,     MADV_MERGEABLE, MADV_UNMERGEABLE,
                         MADV_COLD};
    char *all[] = {filled_pages(2, MAP_PRIVATE), filled_pages(2, MAP_SHARED),
                   map_file(filled_file("data", 2, 1), 2, PROT_READ, MAP_PRIVATE)};

    for (size_t hint = 0; hint < LENGTH(hints); hint++)
        for (size_t i = 0; i < LENGTH(all); i++)
            EXPECT(advise(all[i], 2, hints[hint]) == 0 && holds(all[i], 2, 1));
}

CASE(madvise_free_spares_what_is_written_afterwards)
{
    char *start = filled_pages(2, MAP_PRIVATE);

    EXPECT_EQUAL(advise(start, 2, MADV_FREE), 0);
    fill(start, 1, 9);
    page_out(start, 2);
    EXPECT(holds(start, 1, 9));
    EXPECT(holds(start + PAGE, 1, 2) || is_zero(start + PAGE, PAGE));
}

CASE(madvise_reports_a_hole_but_acts_on_both_sides)
{
    char *start = filled_pages(4, MAP_PRIVATE), *first = start + PAGE, *last = start + 3 * PAGE;
    pid_t child;

    EXPECT(munmap(start, PAGE) == 0 && munmap(first + PAGE, PAGE) == 0);
    EXPECT_ERROR(advise(start, 1, MADV_WILLNEED), ENOMEM);
    EXPECT_EQUAL(mprotect(first, PAGE, PROT_NONE), 0);
    EXPECT_ERROR(advise(start, 4, MADV_DONTNEED), ENOMEM);
    EXPECT(mprotect(first, PAGE, PROT_READ) == 0 && is_zero(first, PAGE) && is_zero(last, PAGE));
    EXPECT_ERROR(advise(start, 4, MADV_DONTFORK), ENOMEM);
    IN_CHILD (child)
        EXPECT(!is_mapped(first) && !is_mapped(last));
    EXPECT_EQUAL(outcome(child), 0);
}
