/*
 * A futex is a word of a program's memory that processes can sleep on. Locks and the like are built
 * from it, and enter the kernel only when somebody has to wait.
 *
 * The kernel keeps no record of the word, only a list of who waits, each with a key. A frame's
 * number would make a poor key, since the page may go to swap and come back elsewhere while a
 * process sleeps. So a shared word is known by its place in its memory object, which is the same
 * in every process, and a private one by its address space and address.
 */
#include "kernel/syscall/times.h"

#include "drivers/calendar.h"
#include "kernel/process/signal.h"

enum {
    FUTEX_WAIT = 0,
    FUTEX_WAKE = 1,
    FUTEX_REQUEUE = 3,
    FUTEX_COMPARE_AND_REQUEUE = 4,
    FUTEX_WAIT_BITSET = 9,
    FUTEX_WAKE_BITSET = 10,
    FUTEX_PRIVATE = 128,
    FUTEX_REAL_TIME = 256,
};

#define ANY_BITS UINT32_MAX

struct key {
    const struct address_space *space; /* NULL for a shared word */
    uint32_t object;                   /* its serial number, which is never used again */
    uint64_t offset;
};

struct waiter {
    struct key key;
    uint32_t bits; /* it is woken only by a call that has one of these */
    bool was_woken;
    struct wait_queue queue;
    struct list link;
};

struct call {
    uint32_t *word, *other_word;
    uint32_t operation, value, bits; /* `bits` is the value to compare, for a requeue */
    const void *timeout;             /* or the most to requeue */
    enum time_format format;
};

static struct list waiters = LIST_INIT(waiters); /* oldest first */

static int find_key(const struct call *call, const uint32_t *word, struct key *key)
{
    struct address_space *space = current_process()->space;
    uint32_t address = (uintptr_t)word;
    const struct region *region = space_find(space, address);

    if (address % sizeof *word != 0)
        return -EINVAL;
    *key = (struct key){.space = space, .offset = address};
    if (call->operation & FUTEX_PRIVATE)
        return is_user_range(word, sizeof *word) ? 0 : -EFAULT;
    if (!region || !(region->flags & REGION_ACCESS))
        return -EFAULT;
    if (region->flags & REGION_SHARED)
        *key =
            (struct key){NULL, region->object->serial,
                         (uint64_t)region_index(region, address) * PAGE_SIZE + address % PAGE_SIZE};
    return 0;
}

static bool keys_match(const struct key *a, const struct key *b)
{
    return a->space == b->space && a->object == b->object && a->offset == b->offset;
}

/*
 * A fault in the copy may sleep, but that comes before the word is read. So a caller that does not
 * sleep next knows that the word still has this value, and cannot miss a wake-up.
 */
static int expect_value(const uint32_t *word, uint32_t expected)
{
    uint32_t value;
    int error = copy_from_user(&value, word, sizeof value);

    return error ? error : value == expected ? 0 : -EAGAIN;
}

/* FUTEX_WAIT gives a length of time, and FUTEX_WAIT_BITSET a reading of a clock. */
static int read_deadline(const struct call *call, bool is_absolute, uint64_t *deadline)
{
    uint64_t ns, origin = call->operation & FUTEX_REAL_TIME ? boot_time_seconds : 0;
    int error = timeout_from_user(&ns, call->timeout, call->format);

    *deadline = deadline_after(ns);
    if (is_absolute && ns != FOREVER)
        *deadline = ns - MIN(ns, origin * NS_PER_SECOND);
    return error;
}

static int wait(const struct call *call, struct key key, uint32_t bits, bool is_absolute)
{
    struct waiter me = {.key = key, .bits = bits, .queue = WAIT_QUEUE_INIT(me.queue)};
    uint64_t deadline;
    int result = read_deadline(call, is_absolute, &deadline);

    if (result != 0 || (result = expect_value(call->word, call->value)) != 0)
        return result;
    list_append(&waiters, &me.link);
    while (!me.was_woken && result == 0)
        result = wait_for_call(&me.queue, deadline);
    if (me.was_woken) {
        current_process()->interrupted_deadline_ns = 0;
        return 0;
    }
    list_remove(&me.link);
    return result == -EINTR_ALWAYS && deadline == FOREVER ? -EINTR : result;
}

/* Wakes the oldest waiters, and then moves more of them to another key. Returns how many in all. */
static int wake(const struct key *key, uint32_t bits, int to_wake, const struct key *other,
                int to_move)
{
    int count = 0;

    LIST_FOR_EACH_SAFE (waiter, &waiters, struct waiter, link) {
        if (!keys_match(&waiter->key, key) || !(waiter->bits & bits))
            continue;
        if (count < to_wake) {
            list_remove(&waiter->link);
            waiter->was_woken = true;
            wake_all(&waiter->queue);
        } else if (count - to_wake < to_move) {
            waiter->key = *other;
        } else {
            break;
        }
        count++;
    }
    return count;
}

static int requeue(const struct call *call, const struct key *key, bool compares)
{
    int to_wake = (int)call->value, to_move = (intptr_t)call->timeout;
    struct key other;
    int error = to_wake < 0 || to_move < 0 ? -EINVAL : find_key(call, call->other_word, &other);

    if (!error && compares)
        error = expect_value(call->word, call->bits);
    return error ? error : wake(key, ANY_BITS, to_wake, &other, to_move);
}

static int futex(const struct call *call)
{
    uint32_t operation = call->operation & ~(FUTEX_PRIVATE | FUTEX_REAL_TIME);
    bool has_bits = operation == FUTEX_WAIT_BITSET || operation == FUTEX_WAKE_BITSET;
    uint32_t bits = has_bits ? call->bits : ANY_BITS;
    struct key key;
    int error = bits == 0 ? -EINVAL : find_key(call, call->word, &key);

    if (call->operation & FUTEX_REAL_TIME && operation != FUTEX_WAIT_BITSET)
        return -ENOSYS;
    switch (operation) {
    case FUTEX_WAIT:
    case FUTEX_WAIT_BITSET:
        return error ? error : wait(call, key, bits, has_bits);
    case FUTEX_WAKE:
    case FUTEX_WAKE_BITSET: /* as on Linux, asking for none wakes one */
        return error ? error : wake(&key, bits, MAX((int)call->value, 1), &key, 0);
    case FUTEX_REQUEUE:
    case FUTEX_COMPARE_AND_REQUEUE:
        return error ? error : requeue(call, &key, operation == FUTEX_COMPARE_AND_REQUEUE);
    default: /* the rest serve threads and priorities */
        return -ENOSYS;
    }
}

SYSCALL(240, futex, uint32_t *word, uint32_t operation, uint32_t value, const void *timeout,
        uint32_t *other_word, uint32_t bits)
{
    return futex(&(struct call){word, other_word, operation, value, bits, timeout, TIMESPEC});
}

SYSCALL(422, futex_time64, uint32_t *word, uint32_t operation, uint32_t value, const void *timeout,
        uint32_t *other_word, uint32_t bits)
{
    return futex(&(struct call){word, other_word, operation, value, bits, timeout, TIMESPEC_64});
}
