/* Read-ahead, judged by the requests that reach the device. */
#include "mm/cache/read_ahead.h"
#include "mm/vm/page.h"
#include "tests/kernel/recorder.h"
#include "tests/kernel/sandbox.h"

static void read_page(struct read_history *history, uint32_t page)
{
    EXPECT_EQUAL(word_get(recorder.stream, page), 0);
    read_ahead_note(recorder.stream, history, (uint64_t)page * PAGE_SIZE, PAGE_SIZE);
}

static uint32_t requests_for_scan(enum advice advice, uint32_t first, int step)
{
    struct read_history history = {.advice = advice};

    recorder.count = 0;
    for (int i = 0; i < 256; i++) {
        read_page(&history, first + (uint32_t)(i * step));
        read_ahead_wait();
    }
    return recorder.count;
}

RECORDER_TEST(read_ahead_fetches_2000_after_4000_and_3000)
{
    struct read_history history = {0};

    read_page(&history, 4000);
    read_page(&history, 3000);
    EXPECT_EQUAL(recorder.count, 2); /* the reader has not waited for it */
    read_ahead_wait();
    EXPECT(was_recorded(2, BLOCK_READ, 2000, 1));
    EXPECT_EQUAL(word_get(recorder.stream, 2000), 0);
    EXPECT_EQUAL(recorder.count, 3);
}

RECORDER_TEST(read_ahead_follows_scans_as_advised)
{
    EXPECT(requests_for_scan(ADVICE_NORMAL, 0, 1) <= 8);
    EXPECT(was_recorded(1, BLOCK_READ, 1, PREDICTOR_FIRST_WINDOW));
    EXPECT(requests_for_scan(ADVICE_NORMAL, 2000, -1) <= 9);
    EXPECT(requests_for_scan(ADVICE_SEQUENTIAL, 3000, 1) <= 9);
    EXPECT(was_recorded(1, BLOCK_READ, 3001, PAGER_MAX_RUN));
    EXPECT_EQUAL(requests_for_scan(ADVICE_RANDOM, 4000, 1), 256);
}

RECORDER_TEST(read_ahead_that_fails_is_no_error)
{
    recorder.failing = true;
    read_ahead_request(recorder.stream, 10, 8);
    read_ahead_wait();
    recorder.failing = false;
    EXPECT(recorder.count == 1 && recorder.stream->object.resident == 0);
    EXPECT_EQUAL(word_get(recorder.stream, 12), 0);
}

RECORDER_TEST(read_ahead_that_is_never_used_gives_its_frames_back)
{
    enum { FRAMES = 96, GUESSED = FRAMES / 4 };
    SANDBOX(box, 2 * FRAMES, FRAMES);

    read_ahead_request(recorder.stream, 0, GUESSED);
    read_ahead_wait();
    /* The pages outlast a little pressure, since their reader may just be slow. */
    fill_pages(FRAMES, 1);
    EXPECT_EQUAL(recorder.stream->object.resident, GUESSED);
    fill_pages(2 * FRAMES, 1);
    EXPECT_EQUAL(recorder.stream->object.resident, 0);
}
