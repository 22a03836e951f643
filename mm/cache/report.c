#include "mm/cache/report.h"

#include "mm/cache/view.h"
#include "mm/vm/counters.h"
#include "mm/vm/page.h"
#include "mm/vm/page_out.h"

enum { MOST_ROWS = 40, VIEWS_LISTED = 4 };

static void print_views(struct sink *out, const struct stream *stream)
{
    uint32_t count = 0;

    for (uint32_t number = 0; sparse_next(&stream->views, &number) != 0; number++)
        if (++count <= VIEWS_LISTED)
            sink_printf(out, " %lluK", (uint64_t)number * (VIEW_SIZE / KIB));
    if (count > VIEWS_LISTED)
        sink_printf(out, " +%u", count - VIEWS_LISTED);
}

/* Returns the pages that all streams hold. */
static uint32_t print_streams(struct sink *out, uint32_t *streams)
{
    uint32_t pages = 0;

    sink_printf(out, "%-16s %11s %6s %6s %6s  %s\n", "stream", "bytes", "pages", "dirty", "arrays", "views at");
    LIST_FOR_EACH (stream, &all_streams, struct stream, link) {
        const struct object *object = &stream->object;

        pages += object->resident;
        if (object->resident == 0 || ++*streams > MOST_ROWS)
            continue;
        sink_printf(out, "%-16.16s %11llu %6u %6u %6u ", stream->name, object->size, object->resident, object->dirty, stream->views.arrays);
        print_views(out, stream);
        sink_print(out, "\n");
    }
    if (*streams > MOST_ROWS)
        sink_printf(out, "and %u more\n", *streams - MOST_ROWS);
    return pages;
}

static uint32_t views_in_use(void)
{
    uint32_t count = 0;

    for (uint32_t i = 0; i < view_window.count; i++)
        count += view_window.views[i].region.object != NULL;
    return count;
}

void report_cacheinfo(struct sink *out)
{
    const struct cache_counters *counters = &cache_counters;
    uint32_t streams = 0, pages = print_streams(out, &streams);

    sink_printf(out, "cacheinfo write=%s pages=%u hits=%u misses=%u hit_rate=", cache_writes_through ? "through" : "back", pages, counters->hits, counters->misses);
    sink_percent(out, counters->hits, (uint64_t)counters->hits + counters->misses);

    const struct {
        const char *name;
        uint32_t value;
    } figures[] = {
        {"dirty", page_pool.dirty.count},
        {"writebacks", vm_counters.pages_written},
        {"lazy_writes", counters->lazy_pages},
        {"lazy_requests", counters->lazy_requests},
        {"dirty_limit", page_dirty_limit()},
        {"throttled", vm_counters.throttled},
        {"write_errors", vm_counters.write_errors},
        {"streams", streams},
        {"window_views", view_window.count},
        {"views", views_in_use()},
        {"views_active", view_window.active},
        {"views_mapped", counters->views_mapped},
        {"views_reused", counters->views_reused},
        {"views_refused", counters->views_refused},
        {"fast_ios", counters->fast_ios},
        {"full_ios", counters->full_ios},
        {"pins", counters->pins},
        {"pages_lent", counters->pages_lent},
        {"read_aheads", counters->read_aheads},
        {"read_ahead_pages", counters->pages_read_ahead},
        {"dropped_behind", counters->pages_dropped_behind},
        {"write_throughs", counters->write_throughs},
        {"direct_ios", counters->direct_ios},
        {"log_waits", counters->log_waits},
    };

    for (size_t i = 0; i < ARRAY_LENGTH(figures); i++)
        sink_printf(out, " %s=%u", figures[i].name, figures[i].value);
    sink_print(out, "\n");
}
