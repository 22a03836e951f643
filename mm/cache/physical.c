#include "mm/cache/physical.h"

#include "mm/vm/page.h"
#include "mm/vm/page_in.h"

int cache_borrow(struct stream *stream, uint64_t offset, size_t size, struct page_loan *loan)
{
    unsigned most = MIN(LOAN_PAGES, page_run_limit());

    loan->count = loan->size = 0;
    while (loan->size < size && loan->count < most) {
        struct block_segment *segment = &loan->segments[loan->count];
        uint32_t start = (offset + loan->size) % PAGE_SIZE;
        uint32_t wanted = MIN(DIVIDE_UP(start + size - loan->size, PAGE_SIZE), most - loan->count);
        int source = page_get(&stream->object, (uint32_t)((offset + loan->size) / PAGE_SIZE),
                              wanted, &segment->frame);

        if (source < 0)
            return loan->count > 0 ? 0 : source;
        ++*(source < PAGE_WAS_ZEROED ? &cache_counters.hits : &cache_counters.misses);
        segment->offset = (uint16_t)start;
        segment->length = (uint16_t)MIN(size - loan->size, PAGE_SIZE - start);
        loan->size += segment->length;
        loan->count++;
        cache_counters.pages_lent++;
    }
    return 0;
}

void cache_give_back(struct page_loan *loan)
{
    while (loan->count > 0)
        page_unpin(loan->segments[--loan->count].frame);
}
