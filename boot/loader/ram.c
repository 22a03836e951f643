#include "boot/loader/ram.h"

#include "boot/loader/real_mode.h"
#include "boot/loader/report.h"

#define RAM_END    0xFFFFFFFFull /* a module's end must fit in 32 bits */
#define RANGE_FREE 1

static uint64_t untaken = RAM_START;

static uint64_t end_of(const struct memory_range *range)
{
    return range->base + range->length;
}

void ram_report(void)
{
    for (const struct memory_range *range = memory_map; range < memory_map + memory_map_count;
         range++)
        report("E820 0x%010llx-0x%010llx %s", range->base, end_of(range) - 1,
               range->type == RANGE_FREE ? "RAM" : "reserved");
}

uint32_t ram_total_kib(void)
{
    uint64_t total = 0;

    for (uint32_t i = 0; i < memory_map_count; i++)
        if (memory_map[i].type == RANGE_FREE && memory_map[i].base < RAM_END)
            total += MIN(end_of(&memory_map[i]), RAM_END) - memory_map[i].base;
    return total / KIB;
}

/* The map may be unsorted and its ranges may overlap; where they do, reserved wins. */
static bool is_free(uint64_t start, uint64_t end)
{
    bool in_ram = false;

    for (uint32_t i = 0; i < memory_map_count; i++) {
        const struct memory_range *range = &memory_map[i];

        if (range->type == RANGE_FREE)
            in_ram |= range->base <= start && end <= end_of(range);
        else if (range->base < end && start < end_of(range))
            return false;
    }
    return in_ram && untaken <= start && end <= RAM_END;
}

bool ram_take_at(uint64_t start, uint32_t size)
{
    if (!is_free(start, start + size))
        return false;
    untaken = start + size;
    return true;
}

/* Free space can begin only where a range of RAM begins, or where something else ends. */
uint32_t ram_take(uint32_t size)
{
    uint64_t lowest = RAM_END;

    for (uint32_t i = 0; i < memory_map_count; i++) {
        const struct memory_range *range = &memory_map[i];
        uint64_t edge = range->type == RANGE_FREE ? range->base : end_of(range);
        uint64_t start = ROUND_UP(MAX(edge, untaken), PAGE_SIZE);

        if (start < lowest && is_free(start, start + size))
            lowest = start;
    }
    return lowest < RAM_END && ram_take_at(lowest, size) ? lowest : 0;
}
