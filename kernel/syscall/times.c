#include "kernel/syscall/times.h"

#include "drivers/block/block.h"
#include "drivers/timer.h"
#include "kernel/process/signal.h"

struct resource_usage {
    struct short_time user, system;
    uint32_t peak_kib, unused_sizes[3], minor_faults, major_faults, swaps;
    uint32_t sectors_read, sectors_written, unused_counts[3], sleeps, preemptions;
};

static uint32_t unit_of(enum time_format format)
{
    return format == TIMEVAL ? NS_PER_US : 1;
}

int raw_time_from_user(struct long_time *time, const void *from, enum time_format format)
{
    struct short_time narrow;

    if (format == TIMESPEC_64)
        return copy_from_user(time, from, sizeof *time);

    int error = copy_from_user(&narrow, from, sizeof narrow);

    if (!error)
        *time = (struct long_time){narrow.seconds, narrow.fraction, 0};
    return error;
}

int time_from_user(uint64_t *ns, const void *from, enum time_format format)
{
    struct long_time time;
    int error = raw_time_from_user(&time, from, format);

    if (error)
        return error;
    if (time.seconds < 0 || (uint32_t)time.fraction >= NS_PER_SECOND / unit_of(format))
        return -EINVAL;
    *ns = (uint64_t)MIN(time.seconds, UINT32_MAX) * NS_PER_SECOND +
          (uint64_t)time.fraction * unit_of(format);
    return 0;
}

static struct short_time shorten(uint64_t ns, enum time_format format)
{
    return (struct short_time){(int32_t)(ns / NS_PER_SECOND),
                               (int32_t)((uint32_t)(ns % NS_PER_SECOND) / unit_of(format))};
}

int time_to_user(void *to, uint64_t ns, enum time_format format)
{
    struct short_time narrow = shorten(ns, format);
    struct long_time time = {(uint32_t)narrow.seconds, narrow.fraction, 0};

    return format == TIMESPEC_64 ? copy_to_user(to, &time, sizeof time)
                                 : copy_to_user(to, &narrow, sizeof narrow);
}

int timeout_from_user(uint64_t *ns, const void *from, enum time_format format)
{
    *ns = FOREVER;
    return from ? time_from_user(ns, from, format) : 0;
}

uint64_t deadline_after(uint64_t ns)
{
    uint64_t earlier = current_process()->interrupted_deadline_ns;

    current_process()->interrupted_deadline_ns = 0;
    if (ns == 0 || ns == FOREVER)
        return ns;
    return earlier != 0 ? earlier : timer_now_ns() + ns;
}

uint64_t time_left_until(uint64_t deadline_ns)
{
    uint64_t now = timer_now_ns();

    return deadline_ns > now ? deadline_ns - now : 0;
}

int wait_for_call(struct wait_queue *queue, uint64_t deadline_ns)
{
    uint64_t deadline_ms = deadline_ns == FOREVER ? NO_DEADLINE : DIVIDE_UP(deadline_ns, NS_PER_MS);
    uint32_t flags = interrupts_save();
    int result = wait_once(queue, deadline_ms, true);

    interrupts_restore(flags);
    if (result != -EINTR)
        return result;
    current_process()->interrupted_deadline_ns = deadline_ns;
    return -EINTR_ALWAYS;
}

int usage_to_user(void *to, struct usage usage)
{
    struct resource_usage result = {.user = shorten(usage.ticks.user * TICK_NS, TIMEVAL),
                                    .system = shorten(usage.ticks.system * TICK_NS, TIMEVAL),
                                    .minor_faults = usage.minor_faults,
                                    .major_faults = usage.major_faults,
                                    .peak_kib = usage.peak_resident * (PAGE_SIZE / KIB),
                                    .sectors_read = usage.pages_read * SECTORS_PER_PAGE,
                                    .sectors_written = usage.pages_dirtied * SECTORS_PER_PAGE,
                                    .sleeps = usage.sleeps,
                                    .preemptions = usage.preemptions};

    return copy_to_user(to, &result, sizeof result);
}
