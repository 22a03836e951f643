/* Sleeping on a word of memory, and being woken by whoever shares it. */
#include "tests/programs/workers.h"

#include <limits.h>
#include <linux/futex.h>
#include <linux/time_types.h>
#include <pthread.h>
#include <sched.h>

enum { BRIEF_US = 2000, ANY = FUTEX_BITSET_MATCH_ANY };

static const struct timespec brief = {.tv_nsec = BRIEF_US * 1000};

static long futex(void *word, int operation, uint32_t value, const void *timeout, uint32_t bits)
{
    return syscall(SYS_futex, word, operation, value, timeout, NULL, bits);
}

static long wake(void *word, int most)
{
    return futex(word, FUTEX_WAKE, most, NULL, 0);
}

static long requeue(int operation, void *from, int woken, int moved, void *to, uint32_t expected)
{
    return syscall(SYS_futex, from, operation, woken, moved, to, expected);
}

/* The child is asleep on the word when this returns, and exits with 0 when it is woken. */
static pid_t start_waiter(void *word, int operation, uint32_t bits)
{
    pid_t child;

    IN_CHILD (child)
        EXPECT_EQUAL(futex(word, operation, *(uint32_t *)word, NULL, bits), 0);
    await_sleep(child);
    return child;
}

CASE(futex_refuses_bad_requests)
{
    char *word = map_pages(1, MAP_SHARED);
    char *forbidden = map_file(-1, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS);

    for (int private = 0; private <= FUTEX_PRIVATE_FLAG; private += FUTEX_PRIVATE_FLAG) {
        EXPECT_ERROR(futex(word, FUTEX_WAIT | private, 1, NULL, 0), EAGAIN);
        EXPECT_ERROR(futex(word + 1, FUTEX_WAIT | private, 0, NULL, 0), EINVAL);
        EXPECT_ERROR(futex(word + 2, FUTEX_WAKE | private, 1, NULL, 0), EINVAL);
        EXPECT_ERROR(futex(forbidden, FUTEX_WAIT | private, 0, NULL, 0), EFAULT);
        EXPECT_ERROR(futex(NULL, FUTEX_WAIT | private, 0, NULL, 0), EFAULT);
        EXPECT_ERROR(futex(word, FUTEX_WAIT_BITSET | private, 0, NULL, 0), EINVAL);
        EXPECT_ERROR(futex(word, FUTEX_WAKE_BITSET | private, 1, NULL, 0), EINVAL);
        EXPECT_EQUAL(futex(word, FUTEX_WAKE | private, 1, NULL, 0), 0);
    }
    EXPECT_ERROR(wake(NULL, 1), EFAULT);
    EXPECT_ERROR(futex(KERNEL_ADDRESS, FUTEX_WAIT, 0, NULL, 0), EFAULT);
    EXPECT_ERROR(futex(word, FUTEX_WAIT, 0, forbidden, 0), EFAULT);
    EXPECT_ERROR(futex(word, FUTEX_WAIT, 0, &(struct timespec){0, 1000000000}, 0), EINVAL);
    EXPECT_ERROR(futex(word, FUTEX_WAIT, 0, &(struct timespec){-1, 0}, 0), EINVAL);
    EXPECT_ERROR(futex(word, 99, 0, NULL, 0), ENOSYS);
}

static void expect_wait_until_a_moment(clockid_t clock, int flag)
{
    int64_t end = microseconds(clock) + BRIEF_US;
    struct __kernel_timespec moment = {end / 1000000, end % 1000000 * 1000};
    uint32_t word = 0;

    EXPECT_ERROR(syscall(SYS_futex_time64, &word, FUTEX_WAIT_BITSET | flag, 0, &moment, NULL, ANY),
                 ETIMEDOUT);
    EXPECT(microseconds(clock) >= end);
}

CASE(futex_times_out_and_never_early)
{
    int64_t before = microseconds(CLOCK_MONOTONIC);
    uint32_t word = 7;

    EXPECT_ERROR(futex(&word, FUTEX_WAIT_PRIVATE, 7, &brief, 0), ETIMEDOUT);
    EXPECT(microseconds(CLOCK_MONOTONIC) - before >= BRIEF_US);
    EXPECT_ERROR(futex(&word, FUTEX_WAIT, 7, &(struct timespec){0}, 0), ETIMEDOUT);
    EXPECT_ERROR(futex(&word, FUTEX_WAIT_BITSET, 7, &brief, ANY), ETIMEDOUT); /* long past */
    EXPECT_ERROR(futex(&word, FUTEX_WAIT, 8, &(struct timespec){0}, 0), EAGAIN);
    expect_wait_until_a_moment(CLOCK_MONOTONIC, 0);
    expect_wait_until_a_moment(CLOCK_REALTIME, FUTEX_CLOCK_REALTIME);
    EXPECT_EQUAL(wake(&word, 1), 0);
}

CASE(futex_waiter_leaves_on_a_signal)
{
    char *word = map_pages(1, MAP_SHARED);

    end_child(start_waiter(word, FUTEX_WAIT, 0));
    keep_interrupting();
    EXPECT_ERROR(futex(word, FUTEX_WAIT, 0, NULL, 0), EINTR);
    EXPECT_ERROR(futex(word, FUTEX_WAIT, 0, &(struct timespec){.tv_sec = 100}, 0), EINTR);
    EXPECT_EQUAL(wake(word, INT_MAX), 0);
}

CASE(futex_wakes_as_many_as_asked_in_order)
{
    char *word = map_pages(2, MAP_SHARED);
    pid_t waiters[3];

    for (size_t i = 0; i < LENGTH(waiters); i++)
        waiters[i] = start_waiter(word, FUTEX_WAIT, 0);
    EXPECT(wake(word + 4, INT_MAX) == 0 && wake(word + PAGE, INT_MAX) == 0);
    EXPECT_EQUAL(wake(map_pages(1, MAP_SHARED), INT_MAX), 0);
    EXPECT(wake(word, 1) == 1 && outcome(waiters[0]) == 0);
    EXPECT(wake(word, INT_MAX) == 2 && outcome(waiters[1]) == 0 && outcome(waiters[2]) == 0);
}

CASE(futex_bitset_chooses_whom_to_wake)
{
    char *word = map_pages(1, MAP_SHARED);
    pid_t low = start_waiter(word, FUTEX_WAIT_BITSET, 0x03);
    pid_t high = start_waiter(word, FUTEX_WAIT_BITSET, 0x30);

    EXPECT_EQUAL(futex(word, FUTEX_WAKE_BITSET, INT_MAX, NULL, 0x0C), 0);
    EXPECT(futex(word, FUTEX_WAKE_BITSET, INT_MAX, NULL, 0x18) == 1 && outcome(high) == 0);
    EXPECT(wake(word, INT_MAX) == 1 && outcome(low) == 0);
}

CASE(futex_requeue_moves_waiters_to_another_word)
{
    char *from = map_pages(1, MAP_SHARED), *to = map_pages(1, MAP_SHARED) + 8;
    pid_t waiters[3];

    for (size_t i = 0; i < LENGTH(waiters); i++)
        waiters[i] = start_waiter(from, FUTEX_WAIT, 0);
    EXPECT_ERROR(requeue(FUTEX_CMP_REQUEUE, from, 1, 1, to, 5), EAGAIN);
    EXPECT_ERROR(requeue(FUTEX_CMP_REQUEUE, from, -1, 1, to, 0), EINVAL);
    EXPECT_ERROR(requeue(FUTEX_CMP_REQUEUE, from, 1, -1, to, 0), EINVAL);
    EXPECT_ERROR(requeue(FUTEX_CMP_REQUEUE, from, 1, 1, to + 1, 0), EINVAL);
    EXPECT_ERROR(requeue(FUTEX_CMP_REQUEUE, from, 1, 1, NULL, 0), EFAULT);
    EXPECT(requeue(FUTEX_CMP_REQUEUE, from, 1, 1, to, 0) == 2 && outcome(waiters[0]) == 0);
    EXPECT(wake(to, INT_MAX) == 1 && outcome(waiters[1]) == 0);
    EXPECT(requeue(FUTEX_REQUEUE, from, 0, INT_MAX, to, 5) == 1 && wake(from, INT_MAX) == 0);
    EXPECT(wake(to, INT_MAX) == 1 && outcome(waiters[2]) == 0);
}

CASE(futex_in_a_file_is_one_word_at_any_address)
{
    int file = filled_file("data", 2, 1);
    char *whole = map_file(file, 2, PROT_READ, MAP_SHARED);
    pid_t waiter = start_waiter(whole + PAGE + 8, FUTEX_WAIT, 0);
    char *second = mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, open("data", O_RDWR), PAGE);

    EXPECT(wake(whole + 8, 1) == 0 && munmap(whole, 2 * PAGE) == 0);
    EXPECT(wake(second + 8, 1) == 1 && outcome(waiter) == 0);
}

CASE(futex_that_is_private_does_not_cross_fork)
{
    char *private = map_pages(1, MAP_PRIVATE), *shared = map_pages(1, MAP_SHARED);

    fill(private, 1, 1);

    pid_t in_private_memory = start_waiter(private, FUTEX_WAIT, 0);
    pid_t by_private_call = start_waiter(shared, FUTEX_WAIT_PRIVATE, 0);

    EXPECT(wake(private, 1) == 0 && futex(private, FUTEX_WAKE_PRIVATE, 1, NULL, 0) == 0);
    EXPECT(wake(shared, 1) == 0 && futex(shared, FUTEX_WAKE_PRIVATE, 1, NULL, 0) == 0);
    end_child(in_private_memory);
    end_child(by_private_call);
}

CASE(futex_waiter_is_found_after_its_page_was_evicted)
{
    char *words[] = {map_pages(1, MAP_SHARED),
                     map_file(filled_file("data", 1, 1), 1, READ_WRITE, MAP_SHARED)};

    for (size_t i = 0; i < LENGTH(words); i++) {
        fill(words[i], 1, 5);
        page_out(words[i], 1);
        EXPECT_ERROR(futex(words[i], FUTEX_WAIT, 0, NULL, 0), EAGAIN);

        pid_t waiter = start_waiter(words[i], FUTEX_WAIT, 0);

        page_out(words[i], 1);
        fill(map_pages(4, MAP_PRIVATE), 4, 9); /* so that it comes back to another frame */
        EXPECT(holds(words[i], 1, 5));
        page_out(words[i], 1);
        EXPECT(wake(words[i], 1) == 1 && outcome(waiter) == 0);
    }
}

static int initialisations;

static void initialise(void)
{
    initialisations++;
}

/* The C library aborts if the wake-up that follows the first call fails. */
CASE(futex_serves_pthread_once)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    EXPECT(pthread_once(&once, initialise) == 0 && pthread_once(&once, initialise) == 0);
    EXPECT_EQUAL(initialisations, 1);
}

enum { INCREMENTS = 25 };
enum lock_state { FREE, TAKEN, WANTED };

struct guarded {
    uint32_t lock;
    volatile uint32_t counter;
};

static void take(struct guarded *guarded)
{
    if (__sync_bool_compare_and_swap(&guarded->lock, FREE, TAKEN))
        return;
    while (__atomic_exchange_n(&guarded->lock, WANTED, __ATOMIC_SEQ_CST) != FREE) {
        int error = error_of(futex(&guarded->lock, FUTEX_WAIT, WANTED, NULL, 0));

        EXPECT(error == 0 || error == EAGAIN);
    }
}

static void release(struct guarded *guarded)
{
    if (__atomic_exchange_n(&guarded->lock, FREE, __ATOMIC_SEQ_CST) == WANTED)
        EXPECT(wake(&guarded->lock, 1) >= 0);
}

/* Each has the page at an address of its own. The first holds the lock until another wants it. */
static void increment_under_the_lock(struct worker *worker)
{
    char *page = map_pages(WORKERS, MAP_PRIVATE) + worker->number * PAGE;
    struct guarded *guarded = mmap(page, PAGE, READ_WRITE, MAP_SHARED | MAP_FIXED, worker->file, 0);

    for (int turn = 0; turn < INCREMENTS; turn++) {
        take(guarded);

        uint32_t seen = guarded->counter;

        while (seen == 0 && __atomic_load_n(&guarded->lock, __ATOMIC_SEQ_CST) != WANTED)
            sched_yield();
        if (roll(worker, 8) == 0)
            page_out(page, 1);
        if (roll(worker, 2) == 0)
            sched_yield();
        guarded->counter = seen + 1;
        release(guarded);
    }
}

CASE(futex_lock_loses_no_increment)
{
    int file = filled_file("data", 0, 0);
    struct guarded found;

    EXPECT_EQUAL(ftruncate(file, PAGE), 0);
    run_workers(WORKERS, increment_under_the_lock, (struct worker){.file = file});
    EXPECT_EQUAL(pread(file, &found, sizeof found, 0), sizeof found);
    EXPECT(found.counter == WORKERS * INCREMENTS && found.lock == FREE);
}
