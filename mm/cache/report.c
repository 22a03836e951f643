#include "mm/cache/report.h"

#include "mm/cache/stream.h"
#include "mm/vm/counters.h"
#include "mm/vm/page.h"

void report_cacheinfo(struct sink *out)
{
    const struct cache_counters *counters = &cache_counters;
    uint32_t cached = 0;

    sink_printf(out, "%-24s %12s %8s %8s\n", "stream", "bytes", "pages", "dirty");
    LIST_FOR_EACH (stream, &all_streams, struct stream, link) {
        const struct object *object = &stream->object;

        cached += object->resident;
        if (object->resident > 0)
            sink_printf(out, "%-24s %12llu %8u %8u\n", stream->name, object->size, object->resident,
                        object->dirty);
    }
    sink_printf(out, "cacheinfo write=%s pages=%u hits=%u misses=%u hit_rate=",
                cache_writes_through ? "through" : "back", cached, counters->hits,
                counters->misses);
    sink_percent(out, counters->hits, (uint64_t)counters->hits + counters->misses);
    sink_printf(out, " dirty=%u writebacks=%u lazy_writes=%u lazy_requests=%u\n",
                page_pool.dirty.count, vm_counters.pages_written, counters->lazy_pages,
                counters->lazy_requests);
}
