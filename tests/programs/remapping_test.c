/* The rarer ways to make a mapping, and to move one. */
#include "tests/programs/suite.h"

enum { ANONYMOUS = MAP_PRIVATE | MAP_ANONYMOUS, MOVE_TO = MREMAP_MAYMOVE | MREMAP_FIXED };
enum { MOVE_AND_KEEP = MREMAP_MAYMOVE | MREMAP_DONTUNMAP };

static char *free_addresses(size_t pages)
{
    char *start = map_file(-1, pages, PROT_NONE, ANONYMOUS);

    EXPECT_EQUAL(munmap(start, pages * PAGE), 0);
    return start;
}

static char *map_page_at(char *place, int flags)
{
    EXPECT_EQUAL(mmap(place, PAGE, READ_WRITE, ANONYMOUS | MAP_FIXED | flags, -1, 0), place);
    return place;
}

/* Unlike the C library's, this passes on the new address whatever the flags. */
static char *remap(char *start, size_t pages, size_t new_pages, int flags, char *place)
{
    return (char *)syscall(SYS_mremap, start, pages * PAGE, new_pages * PAGE, flags, place);
}

CASE(mmap_growsdown_grows_but_keeps_off_its_neighbour)
{
    enum { PAGES = 1024 };
    char *neighbour = map_page_at(free_addresses(PAGES), 0);
    char *top = map_page_at(neighbour + (PAGES - 1) * PAGE, MAP_GROWSDOWN);
    int file = filled_file("data", 1, 7);
    pid_t child;

    fill(top, 1, 1);
    EXPECT(!is_mapped(top - PAGE) && top[-1] == 0 && is_mapped(top - PAGE));
    fill(top - 9 * PAGE, 1, 2);
    EXPECT(pread(file, top - 20 * PAGE, PAGE, 0) == PAGE && holds(top - 20 * PAGE, 1, 7));
    IN_CHILD (child)
        EXPECT(holds(top - 9 * PAGE, 1, 2) && is_zero(top - 30 * PAGE, PAGE));
    EXPECT(outcome(child) == 0 && !is_mapped(top - 30 * PAGE) && holds(top, 1, 1));
    EXPECT_FAULT(WRITE, neighbour + PAGE, SIGSEGV, SEGV_MAPERR);
    EXPECT_ERROR(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE | MAP_GROWSDOWN, file, 0), EINVAL);
    EXPECT_ERROR(mmap(NULL, PAGE, PROT_READ, MAP_SHARED | MAP_ANONYMOUS | MAP_GROWSDOWN, -1, 0),
                 EINVAL);
}

CASE(mmap_shared_validate_refuses_unknown_flags)
{
    enum { UNKNOWN = 1 << 10 };
    int file = filled_file("data", 1, 1);

    fill(map_file(file, 1, READ_WRITE, MAP_SHARED_VALIDATE | MAP_POPULATE), 1, 5);
    EXPECT(holds(map_file(file, 1, PROT_READ, MAP_SHARED | UNKNOWN), 1, 5));
    EXPECT_ERROR(mmap(NULL, PAGE, PROT_READ, MAP_SHARED_VALIDATE | UNKNOWN, file, 0), EOPNOTSUPP);
    EXPECT_ERROR(mmap(NULL, PAGE, PROT_READ, MAP_SHARED_VALIDATE | MAP_SYNC, file, 0), EOPNOTSUPP);
}

CASE(mmap_takes_an_occupied_address_as_a_mere_hint)
{
    char *occupied = map_pages(1, MAP_PRIVATE);
    char *start = mmap(occupied, 2 * PAGE, PROT_READ | PROT_EXEC, MAP_PRIVATE,
                       filled_file("data", 3, 1), PAGE);

    EXPECT(start != MAP_FAILED && holds(start, 2, 2) && is_zero(occupied, PAGE));
    EXPECT(mprotect(start, 0, PROT_NONE) == 0 && holds(start, 1, 2));
}

CASE(mremap_refuses_bad_requests)
{
    char *start = map_pages(4, MAP_PRIVATE), *place = free_addresses(4);

    fill(start, 4, 1);
    EXPECT_ERROR(remap(start + 1, 1, 1, 0, NULL), EINVAL);
    EXPECT_ERROR(remap(start, 1, 0, 0, NULL), EINVAL);
    EXPECT_ERROR(remap(start, 1, 1, 8, NULL), EINVAL);
    EXPECT_ERROR(remap(start, 1, 1, MREMAP_FIXED, place), EINVAL);
    EXPECT_ERROR(remap(start, 1, 1, MOVE_TO, place + 1), EINVAL);
    EXPECT_ERROR(remap(start, 2, 2, MOVE_TO, start + PAGE), EINVAL);
    EXPECT_ERROR(remap(start, 1, 1, MOVE_TO, (char *)-PAGE), EINVAL);
    EXPECT_ERROR(remap(start, 1, 1, MREMAP_DONTUNMAP, NULL), EINVAL);
    EXPECT_ERROR(remap(start, 1, 2, MOVE_AND_KEEP, NULL), EINVAL);
    EXPECT_ERROR(remap(start, 0, 1, MREMAP_MAYMOVE, NULL), EINVAL);
    EXPECT_ERROR(remap(place, 1, 1, 0, NULL), EFAULT);
    EXPECT_EQUAL(mprotect(start + PAGE, PAGE, PROT_READ), 0);
    EXPECT_ERROR(remap(start, 4, 5, MREMAP_MAYMOVE, NULL), EFAULT);
    EXPECT(holds(start, 4, 1));
}

CASE(mremap_of_size_zero_maps_shared_memory_twice)
{
    char *originals[] = {map_pages(3, MAP_SHARED),
                         map_file(filled_file("data", 3, 9), 3, READ_WRITE, MAP_SHARED)};

    for (size_t i = 0; i < LENGTH(originals); i++) {
        char *original = originals[i], *place = free_addresses(1);

        fill(original, 3, 1);
        EXPECT(remap(original, 0, 1, MOVE_TO, place) == place && holds(place, 1, 1));
        EXPECT_ERROR(remap(original, 0, 1, 0, NULL), ENOMEM);

        char *alias = remap(original + PAGE, 0, 2, MREMAP_MAYMOVE, NULL);

        EXPECT(alias != MAP_FAILED && holds(alias, 2, 2));
        fill(alias, 2, 20);
        EXPECT(holds(original + PAGE, 2, 20));
        EXPECT(munmap(original, 3 * PAGE) == 0 && holds(alias, 2, 20));
    }
}

CASE(mremap_dontunmap_leaves_an_empty_mapping)
{
    char *start = map_pages(3, MAP_PRIVATE), *place = map_pages(1, MAP_PRIVATE);

    fill(start, 3, 1);
    page_out(start, 1);

    char *moved = remap(start, 2, 2, MOVE_AND_KEEP, NULL);

    EXPECT(moved != MAP_FAILED && holds(moved, 2, 1) && is_zero(start, 2 * PAGE));
    fill(start, 2, 50);
    EXPECT_EQUAL(remap(start + 2 * PAGE, 1, 1, MOVE_AND_KEEP | MREMAP_FIXED, place), place);
    EXPECT(holds(place, 1, 3) && is_zero(start + 2 * PAGE, PAGE) && holds(moved, 2, 1));

    char *shared = map_pages(1, MAP_SHARED);

    fill(shared, 1, 7);
    moved = remap(shared, 1, 1, MOVE_AND_KEEP, NULL);
    EXPECT(moved != MAP_FAILED && holds(moved, 1, 7) && holds(shared, 1, 7));
}

CASE(mremap_fixed_replaces_what_was_there)
{
    char *start = map_pages(4, MAP_PRIVATE), *place = map_pages(5, MAP_SHARED);

    fill(start, 4, 1);
    fill(place, 5, 50);
    EXPECT_EQUAL(remap(start, 2, 3, MOVE_TO, place + PAGE), place + PAGE);
    EXPECT(holds(place + PAGE, 2, 1) && is_zero(place + 3 * PAGE, PAGE));
    EXPECT(holds(place, 1, 50) && holds(place + 4 * PAGE, 1, 54) && !is_mapped(start + PAGE));
    EXPECT_EQUAL(remap(start + 2 * PAGE, 2, 1, MOVE_TO, place), place);
    EXPECT(holds(place, 1, 3) && holds(place + PAGE, 2, 1) && !is_mapped(start + 3 * PAGE));
}

CASE(mremap_carries_a_file_its_changes_and_its_lock)
{
    char *start = map_file(filled_file("data", 4, 1), 1, READ_WRITE, MAP_PRIVATE);

    fill(start, 1, 50);
    EXPECT_EQUAL(mlock(start, PAGE), 0);
    for (size_t pages = 1; pages < 4; pages++) {
        start = remap(start, pages, pages + 1, MOVE_TO, free_addresses(pages + 1));
        EXPECT(start != MAP_FAILED && holds(start, 1, 50) && holds(start + PAGE, pages, 2));
        EXPECT_EQUAL(own_pages("VmLck:"), pages + 1);
    }
}

CASE(mremap_takes_regions_that_were_split_and_joined)
{
    int file = filled_file("data", 4, 1);
    char *anonymous = map_pages(3, MAP_PRIVATE), *text = map_file(file, 3, PROT_READ, MAP_PRIVATE);

    fill(anonymous, 3, 9);
    EXPECT_EQUAL(mprotect(anonymous + PAGE, PAGE, PROT_READ), 0);
    EXPECT_EQUAL(mprotect(anonymous + PAGE, PAGE, READ_WRITE), 0);
    anonymous = remap(anonymous, 3, 90, MREMAP_MAYMOVE, NULL);
    EXPECT(anonymous != MAP_FAILED && holds(anonymous, 3, 9));
    EXPECT_EQUAL(mmap(text, PAGE, PROT_READ, MAP_PRIVATE | MAP_FIXED, file, 0), text);
    text = remap(text, 3, 4, MREMAP_MAYMOVE, NULL);
    EXPECT(text != MAP_FAILED && holds(text, 4, 1));
}
