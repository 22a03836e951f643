/* The `pressure` command: works through more memory than there are frames, and checks it all. */
#include "drivers/console/console.h"
#include "kernel/lib/random.h"
#include "kernel/lib/string.h"
#include "kernel/monitor/commands/scratch.h"
#include "kernel/monitor/prompt/command.h"
#include "mm/inspect/events.h"
#include "mm/swap/swap.h"
#include "mm/vm/fault.h"
#include "mm/vm/page.h"

#define DEFAULT_SIZE (8 * (uint64_t)MIB)
#define LARGEST_SIZE (USER_MAP_END - 128 * MIB)
#define PAGE_WORDS   (PAGE_SIZE / sizeof(uint32_t))
#define ODD_MIXER    0x9E3779B1u

enum pattern { PATTERN_LOOP, PATTERN_RANDOM, PATTERN_HOT, PATTERN_SCAN };

enum {
    LOOP_PASSES = 2,
    OTHER_PASSES = 8, /* a policy needs time to learn these patterns */
    HOT_SHARE = 16,   /* the hot set is the first sixteenth of the pages */
    HOT_TENTHS = 9,   /* of the reads go to it */
    SCAN_SHARE = 8,   /* each stretch of the scan is an eighth of the pages */
};

struct pressure {
    enum pattern pattern;
    struct random random;
    uint32_t reads, scanned;
    struct scratch memory;
    uint32_t pages;
    uint32_t next_page;  /* of the pass under way */
    uint32_t first_word; /* numbers go on from run to run, so old data cannot pass for new */
    uint32_t corrupt;
    bool is_written;
};

static uint32_t buffer[PAGE_WORDS];

/* Multiplying by an odd number gives every word of the region a value of its own. */
static uint32_t value_of(const struct pressure *run, uint32_t page, uint32_t word)
{
    return (run->first_word + page * PAGE_WORDS + word) * ODD_MIXER;
}

static int write_page(struct pressure *run, uint32_t page)
{
    for (uint32_t word = 0; word < PAGE_WORDS; word++)
        buffer[word] = value_of(run, page, word);
    return copy_guarded(scratch_page(&run->memory, page), buffer, PAGE_SIZE);
}

static int check_page(struct pressure *run, uint32_t page)
{
    int error = copy_guarded(buffer, scratch_page(&run->memory, page), PAGE_SIZE);
    uint32_t differences = 0;

    if (error)
        return error;
    for (uint32_t word = 0; word < PAGE_WORDS; word++)
        differences |= buffer[word] ^ value_of(run, page, word);
    run->corrupt += differences != 0;
    return 0;
}

/* The hot set twice over, and then a stretch of pages that will not be needed again for long. */
static uint32_t next_of_scan(struct pressure *run, uint32_t hot)
{
    uint32_t place = run->reads++ % (2 * hot + run->pages / SCAN_SHARE);

    return place < 2 * hot ? place % hot : hot + run->scanned++ % (run->pages - hot);
}

/* A pass has as many reads as there are pages. */
static int read_next(struct pressure *run, uint32_t step)
{
    uint32_t hot = DIVIDE_UP(run->pages, HOT_SHARE), page = step;

    if (run->pattern == PATTERN_RANDOM)
        page = random_below(&run->random, run->pages);
    if (run->pattern == PATTERN_HOT)
        page = random_below(&run->random,
                            random_below(&run->random, 10) < HOT_TENTHS ? hot : run->pages);
    if (run->pattern == PATTERN_SCAN)
        page = next_of_scan(run, hot);
    return check_page(run, page);
}

static int make_pass(struct pressure *run, int (*visit)(struct pressure *run, uint32_t page))
{
    for (run->next_page = 0; run->next_page < run->pages; run->next_page++) {
        int error = console_take_interrupt() ? -EINTR : visit(run, run->next_page);

        if (error)
            return error;
        thread_yield_if_needed();
    }
    return 0;
}

static int explain_stop(const struct pressure *run, int error)
{
    if (error == -EINTR)
        return command_interrupted();
    command_fail("stopped after %u of %u pages%s: %s", run->next_page, run->pages,
                 run->is_written ? " of a pass that reads them back" : "", fault_error_text(error));
    if (error == -ENOMEM && swap_area.store && swap_area.free > 0)
        console_printf("Its pages do not compress. Ask for less, or give the machine more RAM.\n");
    else if (error == -ENOMEM)
        console_printf(
            "There are %u frames and %u swap slots. Ask for less, or boot with a larger %s.\n",
            page_pool.limit, swap_area.total,
            swap_area.device && !swap_area.device->in_memory ? "swap disk" : "swap=");
    return STATUS_FAILED;
}

static int apply_pressure(uint32_t pages, enum pattern pattern, uint32_t passes)
{
    static uint32_t words_so_far = 1;
    struct pressure run = {.pattern = pattern, .pages = pages, .first_word = words_so_far};
    const struct vm_counters before = vm_counters;
    int error = scratch_open(&run.memory, pages);

    if (error)
        return command_fail("no address space: %s", error_text(error));
    words_so_far += pages * PAGE_WORDS;
    error = make_pass(&run, write_page);
    run.is_written = !error;
    for (uint32_t pass = 0; pass < passes && !error; pass++)
        error = make_pass(&run, read_next);
    scratch_close(&run.memory);
    if (error)
        return explain_stop(&run, error);
    console_printf("pressure pages=%u faults=%u swap_ins=%u swap_outs=%u corrupt=%u\n", pages,
                   vm_counters.faults - before.faults, vm_counters.swap_ins - before.swap_ins,
                   vm_counters.swap_outs - before.swap_outs, run.corrupt);
    return run.corrupt > 0 ? STATUS_FAILED : STATUS_OK;
}

static const char *pattern_name(size_t index)
{
    static const char *const names[] = {[PATTERN_LOOP] = "loop",
                                        [PATTERN_RANDOM] = "random",
                                        [PATTERN_HOT] = "hot",
                                        [PATTERN_SCAN] = "scan",
                                        NULL};

    return names[index];
}

static int run_pressure(int argc, char **argv)
{
    uint64_t size = DEFAULT_SIZE, pattern = PATTERN_LOOP, passes = 0;
    const struct argument table[] = {
        {"size", ARGUMENT_SIZE, .number = &size, .least = 1, .most = LARGEST_SIZE},
        {"pattern", ARGUMENT_CHOICE, .number = &pattern, .choice = pattern_name},
        {"passes", ARGUMENT_NUMBER, .number = &passes, .least = 1, .most = UINT32_MAX}};

    if (!command_read_arguments(argc - 1, argv + 1, table, ARRAY_LENGTH(table)))
        return STATUS_WRONG_CALL;
    if (passes == 0)
        passes = pattern == PATTERN_LOOP ? LOOP_PASSES : OTHER_PASSES;
    return apply_pressure((uint32_t)DIVIDE_UP(size, PAGE_SIZE), (enum pattern)pattern,
                          (uint32_t)passes);
}

COMMAND(pressure, run_pressure, "[size=SIZE] [pattern=loop|random|hot|scan] [passes=N]",
        "write a lot of memory and read it back",
        "Uses SIZE bytes (8M unless given) in its own address space and checks every\n"
        "word. `faults` counts the CPU's page faults, and `corrupt` the page reads that\n"
        "differed. Boot with frames=256 to make 8M swap.\n"
        "  loop    reads all pages in order, twice; this is the default\n"
        "  random  reads any page\n"
        "  hot     nine reads in ten go to a sixteenth of the pages\n"
        "  scan    that hot set twice, then an eighth of all the pages, and again\n"
        "A pass has as many reads as there are pages. The last three make 8 passes.\n");
