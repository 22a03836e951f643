/* Threads, waiting, mutexes and time. The deadlines here are in ticks, not the host's time. */
#include "kernel/lib/string.h"
#include "kernel/thread/mutex.h"
#include "tests/kernel/selftest.h"

static struct wait_queue queue = WAIT_QUEUE_INIT(queue);
static struct mutex mutex = MUTEX_INIT(mutex);
static char order[16];

static void note(char letter)
{
    size_t length = strlen(order);

    order[length] = letter;
    order[length + 1] = '\0';
}

/* Runs a thread for each letter, which is its argument, and returns what they noted. */
static const char *run_threads(void (*function)(void *letter), char *letters)
{
    struct thread *threads[4];
    size_t count = strlen(letters);

    order[0] = '\0';
    for (size_t i = 0; i < count; i++)
        threads[i] = thread_create("test", function, &letters[i]);
    for (size_t i = 0; i < count; i++) {
        if (EXPECT(threads[i] != NULL))
            thread_join(threads[i]);
    }
    return order;
}

static void note_and_yield(void *letter)
{
    for (int i = 0; i < 2; i++) {
        note(*(char *)letter);
        thread_yield();
    }
}

SELFTEST(thread_yield_takes_turns)
{
    EXPECT(text_equal(run_threads(note_and_yield, "abc"), "abcabc"));
}

static void set_flag(void *flag)
{
    *(volatile bool *)flag = true;
    wake_all(&queue);
}

SELFTEST(thread_runs_only_when_another_gives_way)
{
    volatile bool ran = false;
    struct thread *thread = thread_create("test", set_flag, (void *)&ran);

    REQUIRE(thread);
    for (uint64_t end = time_now_ms() + 2 * TICK_MS; time_now_ms() < end;)
        continue;
    EXPECT(!ran);
    thread_yield_if_needed();
    EXPECT(ran);
    thread_join(thread);
}

static thread_switch_hook real_hook;
static unsigned arrivals;

static void count_arrivals(struct thread *from, struct thread *to)
{
    arrivals += text_equal(to->name, "test");
    if (real_hook)
        real_hook(from, to);
}

SELFTEST(thread_switch_hook_sees_each_switch)
{
    arrivals = 0;
    real_hook = thread_set_switch_hook(count_arrivals);
    run_threads(note_and_yield, "ab");
    thread_set_switch_hook(real_hook);
    EXPECT_EQUAL(arrivals, 6);
}

static void wait_for_predecessor(void *argument)
{
    char letter = *(char *)argument;

    WAIT_UNTIL(&queue, strlen(order) == (size_t)(letter - 'a'));
    note(letter);
    wake_all(&queue);
}

SELFTEST(wait_sleeps_until_its_own_condition_holds)
{
    EXPECT(text_equal(run_threads(wait_for_predecessor, "dbca"), "abcd"));
}

SELFTEST(wait_ends_at_the_deadline_or_when_woken)
{
    uint64_t deadline = time_now_ms() + 2 * TICK_MS;
    volatile bool done = false;

    EXPECT(!WAIT_UNTIL_DEADLINE(&queue, done, deadline));
    EXPECT(time_now_ms() >= deadline);
    EXPECT(list_is_empty(&queue.threads));

    struct thread *thread = thread_create("test", set_flag, (void *)&done);

    REQUIRE(thread);
    deadline = time_now_ms() + 5000;
    EXPECT(WAIT_UNTIL_DEADLINE(&queue, done, deadline));
    EXPECT(time_now_ms() < deadline);
    thread_join(thread);
}

static void wait_for_nothing(void *result)
{
    *(int *)result = WAIT_UNTIL_INTERRUPTIBLE(&queue, false);
}

SELFTEST(wait_can_be_interrupted_before_or_during_the_sleep)
{
    for (int asleep = 0; asleep <= 1; asleep++) {
        int result = 0;
        struct thread *thread = thread_create("test", wait_for_nothing, &result);

        REQUIRE(thread);
        if (asleep)
            thread_yield();
        EXPECT_EQUAL(thread->state, asleep ? THREAD_BLOCKED : THREAD_READY);
        thread_interrupt(thread);
        thread_join(thread);
        EXPECT_EQUAL(result, -EINTR);
    }
}

static void yield_while_locked(void *letter)
{
    for (int i = 0; i < 2; i++) {
        mutex_lock(&mutex);
        note_and_yield(letter);
        mutex_unlock(&mutex);
    }
}

SELFTEST(mutex_excludes_and_is_fair)
{
    EXPECT(text_equal(run_threads(yield_while_locked, "abc"), "aabbccaabbcc"));
    EXPECT(mutex.owner == NULL);
}

/* The first owner yields, so the others queue. From then on nobody holds the mutex for long. */
static void lock_briefly(void *letter)
{
    for (int i = 0; i < 100; i++) {
        mutex_lock(&mutex);
        if (i == 0 && *(char *)letter == 'a')
            thread_yield();
        mutex_unlock(&mutex);
    }
}

SELFTEST(mutex_queue_dissolves_once_nobody_sleeps_in_it)
{
    uint32_t before = thread_switch_count;

    run_threads(lock_briefly, "abc");
    EXPECT(thread_switch_count - before < 30);
}

SELFTEST(time_sleep_is_never_cut_short)
{
    uint64_t start = time_now_ms();

    time_sleep_ms(25);
    EXPECT(time_now_ms() - start >= 25 + TICK_MS);
}

static void sleep_until_turn(void *argument)
{
    static uint64_t start;
    char letter = *(char *)argument;

    if (letter == 'c') /* the first to run; the others get time to set their alarms */
        start = time_now_ms() + 10 * TICK_MS;
    (void)WAIT_UNTIL_DEADLINE(&queue, false, start + (uint64_t)(letter - 'a' + 1) * TICK_MS);
    note(letter);
}

SELFTEST(time_alarms_ring_in_order)
{
    EXPECT(text_equal(run_threads(sleep_until_turn, "cab"), "abc"));
}
