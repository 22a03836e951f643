/*
 * The slow paths of a mutex, which are taken only when threads compete for it. The waiters sleep in
 * a queue, and an unlock makes the first of them the owner. That stops a thread that unlocks and
 * locks in a loop from starving the others.
 *
 * Always doing so would keep a queue alive for ever, which is called a convoy. Each thread in it
 * gets the mutex, uses it for a moment, passes it on, and at its next lock has to queue again: one
 * context switch for every use. So a thread that waited for the mutex, and has not slept or
 * yielded since it got it, leaves it free and wakes all the waiters. They take it when they run.
 */
#include "kernel/thread/mutex.h"

void mutex_init(struct mutex *mutex)
{
    *mutex = (struct mutex)MUTEX_INIT(*mutex);
}

void mutex_wait(struct mutex *mutex)
{
    ASSERT(!mutex_is_mine(mutex));
    mutex->waiting++;
    WAIT_UNTIL(&mutex->waiters, mutex_is_mine(mutex) || mutex_try_lock(mutex));
    mutex->waiting--;
    mutex->turn_when_taken = thread_turn_count;
}

void mutex_hand_over(struct mutex *mutex)
{
    uint32_t flags = interrupts_save();

    if (mutex->turn_when_taken == thread_turn_count) {
        wake_all(&mutex->waiters);
    } else if (!list_is_empty(&mutex->waiters.threads)) {
        mutex->owner = LIST_FIRST(&mutex->waiters.threads, struct thread, queue_link);
        thread_wake(mutex->owner);
    }
    interrupts_restore(flags);
}

void mutex_drain(struct mutex *mutex)
{
    while (mutex->owner || mutex->waiting > 0)
        time_sleep_ms(TICK_MS);
}
