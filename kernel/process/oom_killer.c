/*
 * When memory and swap are both full, a faulting process cannot go on, and a page fault has no way
 * to return an error. Some process must die. The OOM killer chooses the one that holds the most
 * pages, since that frees the most and is most likely the cause, and the faulting process waits for
 * it to end. A process can shift that choice through /proc/PID/oom_score_adj. If all are exempt,
 * the faulting one still dies, since it cannot go on.
 */
#include "kernel/process/oom_killer.h"

#include "drivers/console/console.h"
#include "kernel/fs/memory_fs.h"
#include "kernel/process/signal.h"
#include "mm/inspect/events.h"
#include "mm/phys/fault_injection.h"
#include "mm/swap/swap.h"
#include "mm/vm/page.h"

/* The wait for a victim is limited, because the victim may be waiting for a lock that we hold. */
enum { VICTIM_TIMEOUT_MS = 2000 };

static uint32_t shared_pages_under(const struct region *region)
{
    if (!region)
        return 0;
    return MIN(memory_fs_anonymous_pages(region->object), region_pages(region)) +
           shared_pages_under(region->left) + shared_pages_under(region->right);
}

/* Shared memory that is in swap has no page-table entry, so it is counted by its regions. */
static uint32_t pages_held(const struct process *process)
{
    if (!process->space)
        return 0;

    uint32_t shared = shared_pages_under(process->space->regions);

    return process->space->tables->swapped + MAX(process->space->tables->resident, shared);
}

uint32_t oom_badness(const struct process *process)
{
    int64_t all = page_pool.limit + swap_area.total;

    if (process->oom_adjustment == -OOM_ADJUSTMENT_MOST || !process->space)
        return 0;
    return (uint32_t)MAX(pages_held(process) + all * process->oom_adjustment / OOM_ADJUSTMENT_MOST,
                         1);
}

/* Its memory is about to come back. A process gives up its space first when it exits. */
static bool is_dying(const struct process *process)
{
    return process->state != PROCESS_ZOMBIE && (process->killed_for_memory || !process->space);
}

/* One that is dying already if there is one, so that running out once kills only once. */
static struct process *choose_victim(void)
{
    struct process *largest = current_process();
    uint32_t most = oom_badness(largest);

    if (CHECKED_BUILD && fault_injection_has_fired())
        return largest; /* the failure was injected, and no other death would end it */
    LIST_FOR_EACH (process, &all_processes, struct process, link) {
        uint32_t pages = oom_badness(process);

        if (is_dying(process))
            return process;
        if (pages > most) {
            largest = process;
            most = pages;
        }
    }
    /* A parent cannot die while a child has its space. */
    LIST_FOR_EACH (child, &all_processes, struct process, link)
        if (child->borrows_space && child->parent == largest)
            largest = child;
    return largest;
}

static bool has_ended(int pid)
{
    const struct process *process = process_find(pid);

    return !process || process->state == PROCESS_ZOMBIE;
}

/* Returns the victim. A monitor command gets NULL: programs do not die for its sake. */
static struct process *kill_victim(void)
{
    if (!current_process() || current_process()->signals.pending & SIGNAL_BIT(SIGKILL))
        return NULL;

    struct process *victim = choose_victim();

    if (!is_dying(victim)) {
        victim->killed_for_memory = true;
        vm_counters.processes_killed++;
        console_printf("pagoda: out of memory and swap: killed %s (pid %d), %s, with %u KiB\n",
                       victim->thread->name, victim->pid,
                       victim->oom_adjustment > 0 ? "chosen by its oom_score_adj"
                                                  : "the largest process",
                       pages_held(victim) * (PAGE_SIZE / KIB));
        signal_send(victim, SIGKILL, (struct signal_cause){.code = SENT_BY_KERNEL});
    }
    return victim;
}

void oom_kill_without_waiting(void)
{
    kill_victim();
}

bool oom_kill(void)
{
    const struct process *victim = kill_victim();

    if (!victim || victim == current_process())
        return false;

    int pid = victim->pid;

    return WAIT_UNTIL_DEADLINE(&processes_changed, has_ended(pid),
                               time_now_ms() + VICTIM_TIMEOUT_MS);
}
