#include "kernel/process/housekeeper.h"

#include "kernel/process/signal.h"

enum { SAMPLE_MS = 5000 };

uint32_t load_averages[3];

static struct wait_queue alarm_was_set = WAIT_QUEUE_INIT(alarm_was_set);
static uint64_t next_round_ms;

struct process_counts processes_count(void)
{
    struct process_counts counts = {0};

    LIST_FOR_EACH (process, &all_processes, struct process, link) {
        counts.all++;
        counts.runnable +=
            process->thread->state == THREAD_RUNNING || process->thread->state == THREAD_READY;
    }
    return counts;
}

static void sample_load(void)
{
    /* LOAD_ONE * exp(-5 seconds / the period) */
    static const uint64_t kept[ARRAY_LENGTH(load_averages)] = {60296, 64453, 65173};
    uint64_t load = (uint64_t)processes_count().runnable * LOAD_ONE;

    for (size_t i = 0; i < ARRAY_LENGTH(load_averages); i++)
        load_averages[i] =
            (uint32_t)((load_averages[i] * kept[i] + load * (LOAD_ONE - kept[i])) / LOAD_ONE);
}

/* Returns when to look again. Periods that were missed give one signal together. */
static uint64_t ring_if_due(struct process *process, uint64_t now_ms)
{
    struct alarm_timer *timer = &process->alarm;
    uint64_t now_ns = now_ms * NS_PER_MS;

    if (timer->due_ns != 0 && timer->due_ns <= now_ns) {
        signal_send(process, SIGALRM, (struct signal_cause){.code = SENT_BY_KERNEL});
        timer->due_ns = timer->period_ns == 0 ? 0
                                              : now_ns + timer->period_ns -
                                                    (now_ns - timer->due_ns) % timer->period_ns;
    }
    return timer->due_ns != 0 ? DIVIDE_UP(timer->due_ns, NS_PER_MS) : NO_DEADLINE;
}

/* Returns the earliest time at which the process could next pass its limit of CPU time. */
static uint64_t check_cpu_time(struct process *process, uint64_t now_ms)
{
    struct limit *limit = &process->limits[LIMIT_CPU_SECONDS];
    uint32_t ticks = process->thread->ticks.user + process->thread->ticks.system;

    if (limit->soft > UINT32_MAX || process->state == PROCESS_ZOMBIE)
        return NO_DEADLINE;
    if (ticks / TICKS_PER_SECOND >= limit->soft) {
        bool is_last = ticks / TICKS_PER_SECOND >= limit->hard;

        signal_send(process, is_last ? SIGKILL : SIGXCPU,
                    (struct signal_cause){.code = SENT_BY_KERNEL});
        limit->soft += !is_last; /* as on Linux, so that the warning comes each second */
    }
    return now_ms + (MAX(limit->soft * TICKS_PER_SECOND, ticks + 1) - ticks) * TICK_MS;
}

static void keep_house(UNUSED void *argument)
{
    for (uint64_t next_sample_ms = SAMPLE_MS;;) {
        uint64_t now_ms = time_now_ms();

        for (; next_sample_ms <= now_ms; next_sample_ms += SAMPLE_MS)
            sample_load();

        uint64_t soonest_ms = next_sample_ms;

        LIST_FOR_EACH (process, &all_processes, struct process, link) {
            uint64_t due_ms = ring_if_due(process, now_ms);
            uint64_t check_ms = check_cpu_time(process, now_ms);

            soonest_ms = MIN(soonest_ms, MIN(due_ms, check_ms));
        }
        next_round_ms = soonest_ms;
        (void)WAIT_UNTIL_DEADLINE(&alarm_was_set, next_round_ms < soonest_ms, soonest_ms);
    }
}

bool housekeeper_start(void)
{
    return thread_create("housekeeper", keep_house, NULL) != NULL;
}

void housekeeper_wake(void)
{
    next_round_ms = 0;
    wake_all(&alarm_was_set);
}

void housekeeper_set_alarm(struct alarm_timer timer)
{
    current_process()->alarm = timer;
    if (timer.due_ns != 0 && timer.due_ns / NS_PER_MS < next_round_ms)
        housekeeper_wake();
}
