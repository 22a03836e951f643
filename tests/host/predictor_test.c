#include "mm/cache/predictor.h"

#include "kernel/lib/random.h"
#include "tests/host/harness.h"

enum { LARGEST = 64, PAGES = 4096 };

static struct read_history history;

static struct page_range note(uint32_t page)
{
    return predictor_note(&history, page, page + 1, LARGEST);
}

/* Reads the whole file; returns the reads that found a page unnamed. Nothing is named twice. */
static unsigned scan(uint32_t size, bool backward, unsigned *guesses)
{
    bool named[2 * PAGES] = {0};
    unsigned misses = 0;

    history = (struct read_history){0};
    *guesses = 0;
    for (uint32_t done = 0; done + size <= PAGES; done += size) {
        uint32_t first = backward ? PAGES - done - size : done;
        struct page_range guess = predictor_note(&history, first, first + size, LARGEST);

        misses += !named[first] || !named[first + size - 1];
        *guesses += guess.count > 0;
        for (uint32_t page = guess.first; page < guess.first + guess.count; page++) {
            EXPECT(!named[page]);
            named[page] = true;
        }
    }
    return misses;
}

TEST(predictor_names_2000_after_4000_and_3000)
{
    EXPECT_EQUAL(note(4000).count, 0);

    struct page_range guess = note(3000);

    EXPECT(guess.first == 2000 && guess.count == 1);
    EXPECT_EQUAL(note(2000).first, 1000);
    EXPECT_EQUAL(note(500).count, 0); /* the next would lie before the start */
}

TEST(predictor_stays_ahead_of_a_scan_either_way)
{
    for (uint32_t size = 1; size <= PREDICTOR_FIRST_WINDOW; size++) {
        unsigned guesses;

        EXPECT_EQUAL(scan(size, false, &guesses), 1);
        EXPECT(guesses <= PAGES / LARGEST + 4);
        EXPECT_EQUAL(scan(size, true, &guesses), 2);
        EXPECT(guesses <= PAGES / LARGEST + 4);
    }
}

TEST(predictor_gives_up_on_random_reads_until_a_stride_repeats)
{
    struct random random = {1};
    unsigned guesses = 0;

    for (int i = 0; i < 1000; i++)
        guesses += note(random_below(&random, 1u << 24)).count > 0;
    EXPECT(guesses <= 2);
    note(100);
    EXPECT_EQUAL(note(110).count, 0);
    EXPECT_EQUAL(note(120).first, 130);
}

TEST(predictor_obeys_advice)
{
    history.advice = ADVICE_RANDOM;
    for (uint32_t page = 0; page < 100; page++)
        EXPECT_EQUAL(note(page).count, 0);
    history = (struct read_history){.advice = ADVICE_SEQUENTIAL};
    EXPECT_EQUAL(note(500).count, 2 * LARGEST);
    EXPECT_EQUAL(note(7).first, 8);
}

TEST(predictor_never_names_more_than_the_largest_window)
{
    struct random random = {2};

    for (uint32_t largest = 1; largest <= LARGEST; largest++) {
        history = (struct read_history){0};
        for (int i = 0; i < 500; i++) {
            uint32_t first = random_below(&random, 40), end = first + 1 + random_below(&random, 20);

            EXPECT(predictor_note(&history, first, end, largest).count <= largest);
        }
    }
}
