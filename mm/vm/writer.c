/*
 * Each writer sleeps until reclaim wakes it. It then writes the oldest pages of its modified queue,
 * which moves them to standby, until standby has reached the high watermark. It writes no more than
 * that, because a modified page may yet be faulted back and changed, or freed, and its write would
 * then be wasted.
 */
#include "mm/vm/writer.h"

#include "mm/swap/swap.h"
#include "mm/vm/page.h"
#include "mm/vm/page_out.h"
#include "mm/vm/table.h"

struct writer {
    const char *name;
    enum page_queue_id queue;
    uint32_t standby_wanted; /* 0 while it has no work */
    struct wait_queue wakeup;
};

static struct writer writers[] = {
    {.name = "swap-writer", .queue = QUEUE_TO_SWAP},
    {.name = "file-writer", .queue = QUEUE_TO_FILE},
};

static void run_writer(void *argument)
{
    struct writer *writer = argument;
    /* Compressed swap may need the frame of one page in order to store the next. */
    unsigned most = writer->queue == QUEUE_TO_SWAP && swap_area.store ? 1 : PAGER_MAX_RUN;

    for (;;) {
        struct frame *page;

        WAIT_UNTIL(&writer->wakeup, writer->standby_wanted > 0);
        /* A page whose write fails moves to a queue of its own, so this loop ends either way. */
        while (pages_in(QUEUE_STANDBY) < writer->standby_wanted &&
               (page = page_oldest(writer->queue)) != NULL)
            page_write(page, most);
        writer->standby_wanted = 0;
        /* A page table whose pages have all been evicted follows them to swap. */
        while (writer->queue == QUEUE_TO_SWAP && tables_swap_out_one())
            thread_yield_if_needed();
    }
}

bool writers_start(void)
{
    for (struct writer *writer = writers; writer < writers + ARRAY_LENGTH(writers); writer++) {
        wait_queue_init(&writer->wakeup);
        if (!thread_create(writer->name, run_writer, writer))
            return false;
    }
    return true;
}

void writers_wake(uint32_t standby_wanted)
{
    for (struct writer *writer = writers; writer < writers + ARRAY_LENGTH(writers); writer++) {
        if (pages_in(writer->queue) > 0 ||
            (writer->queue == QUEUE_TO_SWAP && tables_can_swap_out())) {
            writer->standby_wanted = standby_wanted;
            wake_all(&writer->wakeup);
        }
    }
}
