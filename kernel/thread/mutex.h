/*
 * A lock that may be held across a sleep. Code that does not sleep needs none. It is not
 * recursive, not for interrupt handlers, and passes to its waiters in the order they came.
 */
#pragma once

#include "kernel/thread/wait.h"

struct mutex {
    struct thread *owner;
    struct wait_queue waiters;
};

#define MUTEX_INIT(name)                                                                           \
    {                                                                                              \
        NULL, WAIT_QUEUE_INIT((name).waiters)                                                      \
    }

void mutex_init(struct mutex *mutex);

/* Sleeps while another thread holds it. */
void mutex_lock(struct mutex *mutex);

MUST_CHECK bool mutex_try_lock(struct mutex *mutex);
void mutex_unlock(struct mutex *mutex);

static inline bool mutex_is_mine(const struct mutex *mutex)
{
    return mutex->owner == current_thread;
}
