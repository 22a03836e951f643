/* A seeded random mix of calls on one range of addresses, against a model of each page. */
#include "tests/programs/suite.h"

enum { PAGES = 256, FILE_PAGES = 32, LONGEST = 24, STEPS = 900, CHILD_STEPS = 40, MOST_DEPTH = 2 };

/* Half of it lies on each side of a boundary between page tables. */
#define ARENA ((char *)0x30000000 - PAGES / 2 * PAGE)

enum kind { UNMAPPED, ANONYMOUS, PRIVATE_FILE, SHARED_FILE };

static struct page {
    enum kind kind;
    int access;
    uint32_t index; /* in the file */
    uint32_t seed;  /* of its private contents; 0 if it has none */
} model[PAGES];

static uint32_t file_seeds[FILE_PAGES], state;
static int file, depth;

static void run_steps(int steps);

static uint32_t below(uint32_t bound)
{
    return random_next(&state) % bound;
}

static char *address_of(uint32_t page)
{
    return ARENA + page * PAGE;
}

static void check(uint32_t first, uint32_t count)
{
    for (uint32_t at = first; at < first + count; at++) {
        const struct page *page = &model[at];
        uint32_t seed =
            page->seed || page->kind == ANONYMOUS ? page->seed : file_seeds[page->index];

        if (page->kind == UNMAPPED)
            EXPECT_FAULT(READ, address_of(at), SIGSEGV, SEGV_MAPERR);
        else if (page->access == PROT_NONE)
            EXPECT_FAULT(READ, address_of(at), SIGSEGV, SEGV_ACCERR);
        else
            EXPECT(seed ? holds(address_of(at), 1, seed) : is_zero(address_of(at), PAGE));
    }
}

/* The count, cut short at the first hole. */
static uint32_t mapped_run(uint32_t first, uint32_t count)
{
    uint32_t run = 0;

    while (run < count && model[first + run].kind != UNMAPPED)
        run++;
    return run;
}

static void map(uint32_t first, uint32_t count)
{
    static const enum kind kinds[] = {ANONYMOUS, ANONYMOUS, PRIVATE_FILE, SHARED_FILE};
    static const int flags[] = {[ANONYMOUS] = MAP_PRIVATE | MAP_ANONYMOUS,
                                [PRIVATE_FILE] = MAP_PRIVATE,
                                [SHARED_FILE] = MAP_SHARED};
    enum kind kind = kinds[below(LENGTH(kinds))];
    uint32_t index = below(FILE_PAGES - count);

    EXPECT_EQUAL(mmap(address_of(first), count * PAGE, READ_WRITE, flags[kind] | MAP_FIXED, file,
                      index * PAGE),
                 address_of(first));
    for (uint32_t i = 0; i < count; i++)
        model[first + i] = (struct page){kind, READ_WRITE, index + i, 0};
}

static void unmap(uint32_t first, uint32_t count)
{
    count = count / 2 + 1;
    EXPECT_EQUAL(munmap(address_of(first), count * PAGE), 0);
    memset(model + first, 0, count * sizeof *model);
}

static void protect(uint32_t first, uint32_t count)
{
    static const int accesses[] = {PROT_NONE, PROT_READ, READ_WRITE, READ_WRITE};
    int access = accesses[below(LENGTH(accesses))];

    count = mapped_run(first, count);
    EXPECT_EQUAL(mprotect(address_of(first), count * PAGE, access), 0);
    for (uint32_t i = 0; i < count; i++)
        model[first + i].access = access;
}

/* A page at a time, since one call may not span regions, and kernels merge them differently. */
static void remap(uint32_t first, uint32_t count)
{
    uint32_t target = below(PAGES - count);

    for (uint32_t end = first + count / 2; first < end; first++, target++) {
        if (model[first].kind == UNMAPPED || first == target)
            continue;
        EXPECT_EQUAL(mremap(address_of(first), PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED,
                            address_of(target)),
                     address_of(target));
        model[target] = model[first];
        model[first] = (struct page){0};
    }
}

/* Only the first process writes to the file, so that its model stays true. */
static void store(uint32_t first, uint32_t count)
{
    for (uint32_t at = first; at < first + count; at++) {
        struct page *page = &model[at];
        uint32_t *seed = page->kind == SHARED_FILE ? &file_seeds[page->index] : &page->seed;

        if (page->access != READ_WRITE)
            EXPECT_FAULT(WRITE, address_of(at), SIGSEGV, page->kind ? SEGV_ACCERR : SEGV_MAPERR);
        else if (page->kind != SHARED_FILE || depth == 0)
            fill(address_of(at), 1, *seed = random_next(&state));
    }
}

static void evict(uint32_t first, uint32_t count)
{
    page_out(address_of(first), mapped_run(first, count));
}

static void discard(uint32_t first, uint32_t count)
{
    count = mapped_run(first, count / 4);
    EXPECT_EQUAL(madvise(address_of(first), count * PAGE, MADV_DONTNEED), 0);
    for (uint32_t i = 0; i < count; i++)
        model[first + i].seed = 0;
}

/* Both go on at once, each with its own copy of the model. */
static void branch(uint32_t first, uint32_t count)
{
    pid_t child;

    if (depth == MOST_DEPTH || below(4) != 0)
        return;
    depth++;
    IN_CHILD (child) {
        state ^= first + 1;
        run_steps(CHILD_STEPS);
    }
    store(first, count);
    depth--;
    EXPECT_EQUAL(outcome(child), 0);
}

static void run_steps(int steps)
{
    static void (*const actions[])(uint32_t, uint32_t) = {map,   map,   unmap, protect, remap,
                                                          store, store, store, store,   check,
                                                          check, evict, evict, discard, branch};

    while (steps-- > 0) {
        uint32_t count = 1 + below(LONGEST), first = below(PAGES - count);

        actions[below(LENGTH(actions))](first, count);
    }
    check(0, PAGES);
}

static void run_model(uint32_t seed)
{
    state = seed;
    file = filled_file("data", FILE_PAGES, 1);
    for (uint32_t i = 0; i < FILE_PAGES; i++)
        file_seeds[i] = 1 + i;
    run_steps(STEPS);
}

CASE(random_mix_matches_the_model)
{
    run_model(2463534242u);
}

CASE(random_mix_matches_the_model_beside_a_rival)
{
    pid_t rival;

    IN_CHILD (rival) {
        for (char *start = map_pages(100, MAP_PRIVATE);; usleep(20000))
            fill(start, 100, 1);
    }

    pid_t mix;

    IN_CHILD (mix)
        run_model(88675123u);

    int result = outcome(mix);

    kill(rival, SIGKILL);
    EXPECT(outcome(rival) == KILLED_BY + SIGKILL && result == 0);
}
