/*
 * A lock that may be held across a sleep. Code that does not sleep needs none. It is not
 * recursive, not for interrupt handlers, and no waiter is passed over for ever.
 */
#pragma once

#include "kernel/lib/assert.h"
#include "kernel/thread/wait.h"

struct mutex {
    struct thread *owner;
    struct wait_queue waiters;
    uint32_t waiting;         /* threads in mutex_wait, asleep or just woken */
    uint32_t turn_when_taken; /* thread_turn_count when a waiter last got it */
};

#define MUTEX_INIT(name)                                                                           \
    {                                                                                              \
        NULL, WAIT_QUEUE_INIT((name).waiters), 0, 0                                                \
    }

void mutex_init(struct mutex *mutex);

/* Sleeps until nobody holds it or waits for it, so that its memory can be freed. */
void mutex_drain(struct mutex *mutex);

/* The slow halves of mutex_lock and mutex_unlock. */
void mutex_wait(struct mutex *mutex);
void mutex_hand_over(struct mutex *mutex);

static inline bool mutex_is_mine(const struct mutex *mutex)
{
    return mutex->owner == current_thread;
}

MUST_CHECK static inline bool mutex_try_lock(struct mutex *mutex)
{
    if (UNLIKELY(mutex->owner))
        return false;
    mutex->owner = current_thread;
    return true;
}

/* Sleeps while another thread holds it. */
static inline void mutex_lock(struct mutex *mutex)
{
    if (!mutex_try_lock(mutex))
        mutex_wait(mutex);
}

static inline void mutex_unlock(struct mutex *mutex)
{
    ASSERT(mutex_is_mine(mutex));
    mutex->owner = NULL;
    if (UNLIKELY(!list_is_empty(&mutex->waiters.threads)))
        mutex_hand_over(mutex);
}
