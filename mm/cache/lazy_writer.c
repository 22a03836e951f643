/*
 * The lazy writer, which does the page cache's writeback in the background. A write only makes a
 * page dirty. Waiting before it goes to the disk saves work, since the page may change again, and
 * neighbouring pages can go in one request. But whatever is still dirty is lost in a power cut, so
 * the wait has a limit.
 *
 * Once a second, this thread writes an eighth of the dirty pages, rounded up and oldest first. If a
 * program dirties 2,048 pages (8 MiB) and then stops:
 *
 *     pass             1       2       3       4       5
 *     written        256     224     196     172     150
 *     still dirty  1,792   1,568   1,372   1,200   1,050
 *
 * So a burst is spread out, and about half of it is on the disk after five seconds. A few dozen
 * pages would still be dirty after 30 seconds, so each pass also writes every page that is about to
 * reach that age.
 *
 * A written page stays in the cache, now clean. Programs that dirty pages faster than this thread
 * cleans them are slowed down by page_throttle (mm/vm/page_out.c).
 */
#include "mm/cache/lazy_writer.h"

#include "mm/cache/stream.h"
#include "mm/vm/page.h"
#include "mm/vm/page_out.h"

/* A page is written this long before the limit: the next pass is a period away, and may be late. */
#define AGE_MARGIN_MS (2 * LAZY_PERIOD_MS)

static bool is_paused;

/* Whether a dirty page is within AGE_MARGIN_MS of the age limit. */
static bool is_overdue(const struct frame *page)
{
    return page_dirty_age_ms(page) + AGE_MARGIN_MS > LAZY_AGE_LIMIT_MS;
}

unsigned lazy_writer_pass(void)
{
    unsigned quota = DIVIDE_UP(page_pool.dirty.count, LAZY_SHARE), written = 0, failed = 0;
    struct frame *page;

    cache_counters.lazy_passes++;
    while ((page = page_oldest_dirty()) && (written + failed < quota || is_overdue(page))) {
        /*
         * Write the oldest page, with as many dirty neighbours as the quota has room for. An
         * overdue page takes along all that fit in one request.
         */
        int count = page_write(page, is_overdue(page) ? PAGER_MAX_RUN : quota - written - failed);

        cache_counters.lazy_requests++;
        if (count > 0)
            written += (unsigned)count;
        else
            failed++; /* a failed page becomes the newest, so a bad sector holds up no other */
        thread_yield_if_needed(); /* a write to a ramdisk never sleeps, so let others run */
    }
    cache_counters.lazy_pages += written;
    return written;
}

/* The thread: makes a pass at each whole second, unless it is paused. It never returns. */
static void run_lazy_writer(UNUSED void *argument)
{
    for (;;) {
        /* Sleep until the next whole second, however long the last pass took. */
        time_sleep_ms(LAZY_PERIOD_MS - (uint32_t)(time_now_ms() % LAZY_PERIOD_MS));
        if (!is_paused)
            lazy_writer_pass();
    }
}

bool lazy_writer_start(void)
{
    return thread_create("lazy-writer", run_lazy_writer, NULL) != NULL;
}

void lazy_writer_pause(bool paused)
{
    is_paused = paused;
}
