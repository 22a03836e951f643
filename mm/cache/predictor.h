/*
 * Guessing what will be read next, in plain C. It follows reads that go forward without a gap, with
 * a window that doubles; and from any other two reads it takes the stride, backward too: after
 * pages 4000 and 3000 it names 2000. After two wrong guesses it waits to see a stride twice.
 */
#pragma once

#include "kernel/lib/macros.h"

#define PREDICTOR_FIRST_WINDOW 16u

enum advice { ADVICE_NORMAL, ADVICE_RANDOM, ADVICE_SEQUENTIAL };

/* Zeroed, it is that of a file just opened. */
struct read_history {
    enum advice advice;
    uint32_t first, end; /* the pages of the last read; end is 0 before any */
    int32_t stride;      /* from the read before it */
    uint32_t wrong_guesses;
    uint32_t window;        /* 0 unless the reads are in sequence */
    uint32_t fetched_until; /* the edge of what was named, in the direction of travel */
};

struct page_range {
    uint32_t first, count;
};

/* Notes a read of pages `first` up to `end`, and names pages to fetch; often none. */
struct page_range predictor_note(struct read_history *history, uint32_t first, uint32_t end,
                                 uint32_t largest_window);
