#include "kernel/thread/mutex.h"

#include "kernel/lib/assert.h"

void mutex_init(struct mutex *mutex)
{
    mutex->owner = NULL;
    wait_queue_init(&mutex->waiters);
}

bool mutex_try_lock(struct mutex *mutex)
{
    if (mutex->owner)
        return false;
    mutex->owner = current_thread;
    return true;
}

void mutex_lock(struct mutex *mutex)
{
    if (mutex_try_lock(mutex))
        return;
    ASSERT(!mutex_is_mine(mutex));
    WAIT_UNTIL(&mutex->waiters, mutex_is_mine(mutex) || mutex_try_lock(mutex));
}

/* Handing it over stops a thread that unlocks and locks in a loop from starving the others. */
void mutex_unlock(struct mutex *mutex)
{
    ASSERT(mutex_is_mine(mutex));

    uint32_t flags = interrupts_save();

    mutex->owner = NULL;
    if (!list_is_empty(&mutex->waiters.threads)) {
        mutex->owner = LIST_FIRST(&mutex->waiters.threads, struct thread, queue_link);
        thread_wake(mutex->owner);
    }
    interrupts_restore(flags);
}
