#include "drivers/entropy.h"

#include "kernel/cpu/features.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/random.h"
#include "kernel/lib/string.h"
#include "kernel/thread/time.h"

void entropy_fill(void *buffer, size_t size)
{
    static struct random pool;

    pool.state = random_next(&pool) ^ (uint64_t)time_of_day_seconds << 32 ^
                 (cpu_features.tsc ? read_timestamp() : time_now_ms());
    for (size_t done = 0; done < size; done += sizeof(uint64_t)) {
        uint64_t bits = random_next(&pool);

        memcpy((char *)buffer + done, &bits, MIN(size - done, sizeof bits));
    }
}
