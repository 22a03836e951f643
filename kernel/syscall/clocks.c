/* The calls that read clocks, sleep and set alarms. The clocks cannot be set. */
#include "drivers/calendar.h"
#include "drivers/timer.h"
#include "kernel/process/housekeeper.h"
#include "kernel/process/signal.h"
#include "kernel/syscall/times.h"

enum {
    CLOCK_REAL,
    CLOCK_MONOTONIC,
    CLOCK_PROCESS,
    CLOCK_THREAD,
    CLOCK_MONOTONIC_RAW,
    CLOCK_REAL_COARSE,
    CLOCK_MONOTONIC_COARSE,
    CLOCK_SINCE_BOOT,
};

enum { SLEEP_UNTIL = 1, TIMER_REAL = 0, USAGE_CHILDREN = -1, USAGE_THREAD = 1 };

_Static_assert(TICKS_PER_SECOND == 100, "times() and /proc count in hundredths of a second");

static bool is_cpu_clock(unsigned clock)
{
    return clock == CLOCK_PROCESS || clock == CLOCK_THREAD;
}

/* What the clock read at boot. */
static uint64_t origin_of(unsigned clock)
{
    return clock == CLOCK_REAL || clock == CLOCK_REAL_COARSE
               ? (uint64_t)boot_time_seconds * NS_PER_SECOND
               : 0;
}

static uint64_t read_clock(unsigned clock)
{
    if (is_cpu_clock(clock))
        return (current_thread->ticks.user + current_thread->ticks.system) * TICK_NS;
    return origin_of(clock) + timer_now_ns();
}

static int get_time(unsigned clock, void *result, enum time_format format)
{
    return clock <= CLOCK_SINCE_BOOT ? time_to_user(result, read_clock(clock), format) : -EINVAL;
}

SYSCALL(265, clock_gettime, unsigned clock, void *result)
{
    return get_time(clock, result, TIMESPEC);
}

SYSCALL(403, clock_gettime64, unsigned clock, void *result)
{
    return get_time(clock, result, TIMESPEC_64);
}

static int get_resolution(unsigned clock, void *result, enum time_format format)
{
    if (clock > CLOCK_SINCE_BOOT)
        return -EINVAL;
    return result ? time_to_user(result, is_cpu_clock(clock) ? TICK_NS : TIMER_STEP_NS, format) : 0;
}

SYSCALL(266, clock_getres, unsigned clock, void *result)
{
    return get_resolution(clock, result, TIMESPEC);
}

SYSCALL(406, clock_getres_time64, unsigned clock, void *result)
{
    return get_resolution(clock, result, TIMESPEC_64);
}

SYSCALL(78, gettimeofday, void *result, void *zone)
{
    static const int32_t utc[2];
    int error = result ? get_time(CLOCK_REAL, result, TIMEVAL) : 0;

    return error || !zone ? error : copy_to_user(zone, utc, sizeof utc);
}

SYSCALL(13, time, uint32_t *result)
{
    uint32_t now = time_of_day_seconds;

    return result && copy_to_user(result, &now, sizeof now) != 0 ? -EFAULT : (int)now;
}

SYSCALL(43, times, void *result)
{
    const struct cpu_ticks ticks[] = {current_thread->ticks,
                                      current_process()->children_usage.ticks};

    if (result && copy_to_user(result, ticks, sizeof ticks) != 0)
        return -EFAULT;
    return (int)(time_now_ms() / TICK_MS & INT32_MAX);
}

SYSCALL(77, getrusage, int who, void *result)
{
    const struct process *self = current_process();

    if (who < USAGE_CHILDREN || who > USAGE_THREAD)
        return -EINVAL;
    return usage_to_user(result,
                         who == USAGE_CHILDREN ? self->children_usage : process_usage(self));
}

static int sleep_on_clock(unsigned clock, unsigned flags, const void *wanted, void *remainder,
                          enum time_format format)
{
    static struct wait_queue nothing = WAIT_QUEUE_INIT(nothing);
    uint64_t ns;
    int result = clock > CLOCK_SINCE_BOOT || is_cpu_clock(clock)
                     ? -EINVAL
                     : time_from_user(&ns, wanted, format);

    if (result)
        return result;

    uint64_t deadline = deadline_after(ns);

    if (flags & SLEEP_UNTIL)
        deadline = ns - MIN(ns, origin_of(clock));
    while ((result = wait_for_call(&nothing, deadline)) == 0)
        continue;
    if (result == -ETIMEDOUT)
        return 0;
    if (remainder && !(flags & SLEEP_UNTIL) &&
        time_to_user(remainder, time_left_until(deadline), format) != 0)
        return -EFAULT;
    return result;
}

SYSCALL(162, nanosleep, const void *wanted, void *remainder)
{
    return sleep_on_clock(CLOCK_MONOTONIC, 0, wanted, remainder, TIMESPEC);
}

SYSCALL(267, clock_nanosleep, unsigned clock, unsigned flags, const void *wanted, void *remainder)
{
    return sleep_on_clock(clock, flags, wanted, remainder, TIMESPEC);
}

SYSCALL(407, clock_nanosleep_time64, unsigned clock, unsigned flags, const void *wanted,
        void *remainder)
{
    return sleep_on_clock(clock, flags, wanted, remainder, TIMESPEC_64);
}

/* Never 0 for a timer that is set, since that would say that it is not. */
static uint64_t time_to_alarm(void)
{
    uint64_t due = current_process()->alarm.due_ns, left = time_left_until(due);

    return due == 0 ? 0 : MAX(left, NS_PER_US);
}

static void set_alarm(uint64_t delay, uint64_t period)
{
    housekeeper_set_alarm(delay == 0 ? (struct alarm_timer){0}
                                     : (struct alarm_timer){timer_now_ns() + delay, period});
}

SYSCALL(27, alarm, uint32_t seconds)
{
    uint64_t left = time_to_alarm();

    set_alarm((uint64_t)MIN(seconds, INT32_MAX) * NS_PER_SECOND, 0);
    return left == 0 ? 0 : (int)MAX((left + NS_PER_SECOND / 2) / NS_PER_SECOND, 1u);
}

struct interval_timer {
    int32_t period[2], delay[2];
};

/* There are no timers of CPU time. */
SYSCALL(105, getitimer, int which, struct interval_timer *result)
{
    if (which != TIMER_REAL)
        return -EINVAL;

    int error = time_to_user(result->period, current_process()->alarm.period_ns, TIMEVAL);

    return error ? error : time_to_user(result->delay, time_to_alarm(), TIMEVAL);
}

SYSCALL(104, setitimer, int which, const struct interval_timer *wanted,
        struct interval_timer *previous)
{
    uint64_t period = 0, delay = 0;
    int error = which == TIMER_REAL ? 0 : -EINVAL;

    if (!error && wanted && (error = time_from_user(&period, wanted->period, TIMEVAL)) == 0)
        error = time_from_user(&delay, wanted->delay, TIMEVAL);
    if (!error && previous)
        error = sys_getitimer(which, previous);
    if (!error)
        set_alarm(delay, period);
    return error;
}
