#include "tests/kernel/leaks.h"

#include "mm/phys/heap.h"
#include "mm/phys/zone.h"

struct holdings holdings_now(void)
{
    return (struct holdings){
        .frames = zones_managed_frames() - zones_free_frames() - heap_frames(),
        .heap_bytes = heap_bytes_in_use(),
    };
}

static bool report_growth(struct sink *out, const char *what, uint32_t before, uint32_t after)
{
    if (after > before)
        sink_printf(out, "# leaked %s: %u\n", what, after - before);
    return after > before;
}

bool report_leaks(const struct holdings *before, struct sink *out)
{
    struct holdings after = holdings_now();
    bool leaked = report_growth(out, "frames", before->frames, after.frames);

    leaked |= report_growth(out, "heap bytes", before->heap_bytes, after.heap_bytes);
    leaked |= report_growth(out, "swap slots", before->swap_slots, after.swap_slots);
    return leaked;
}
