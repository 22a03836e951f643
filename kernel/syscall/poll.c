/*
 * The calls that wait for any of several files. select does the same as poll, but takes its
 * descriptors in bitmaps.
 */
#include "kernel/process/signal.h"
#include "kernel/syscall/arguments.h"
#include "kernel/syscall/times.h"
#include "mm/phys/heap.h"

enum { POLL_URGENT = 0x2, POLL_NORMAL_IN = 0x40, POLL_NORMAL_OUT = 0x100 };
enum { SELECT_SETS = 3, WORD_BITS = 32 };

struct question {
    int descriptor;
    uint16_t wanted, answer;
};

struct timeout {
    void *user; /* gets the time that is left, unless it is NULL */
    enum time_format format;
    uint64_t ns;
};

struct mask_argument {
    const uint64_t *mask; /* in the program, or NULL */
    size_t size;
};

static unsigned events_of(int descriptor)
{
    struct file *file = file_argument(descriptor);

    if (!file || file->flags & OPEN_PATH)
        return descriptor < 0 ? 0 : POLL_INVALID;

    unsigned events = file->operations->poll ? file->operations->poll(file) : POLL_IN | POLL_OUT;

    return events | (events & POLL_IN ? POLL_NORMAL_IN : 0) |
           (events & POLL_OUT ? POLL_NORMAL_OUT : 0);
}

static int ask(struct question *questions, size_t count, unsigned always)
{
    int ready = 0;

    for (struct question *each = questions; each < questions + count; each++) {
        each->answer = (uint16_t)(events_of(each->descriptor) & (each->wanted | always));
        ready += each->answer != 0;
    }
    return ready;
}

static int use_mask(struct mask_argument argument)
{
    uint64_t mask;

    if (!argument.mask)
        return 0;

    int error =
        argument.size == sizeof mask ? copy_from_user(&mask, argument.mask, sizeof mask) : -EINVAL;

    if (!error)
        signal_block_for_call(mask);
    return error;
}

/* Only threads wake poll_changed, so nothing is missed between asking and sleeping. */
static int await(struct question *questions, size_t count, unsigned always, struct timeout timeout,
                 struct mask_argument mask)
{
    int result = timeout.user ? time_from_user(&timeout.ns, timeout.user, timeout.format) : 0;

    if (result || (result = use_mask(mask)) != 0)
        return result;

    uint64_t deadline = deadline_after(timeout.ns);

    while (result == 0 && (result = ask(questions, count, always)) == 0)
        result = wait_for_call(&poll_changed, deadline);
    if (result != -EINTR_ALWAYS)
        signal_unblock_after_call();
    /* As on Linux, a timeout in read-only memory is no error. */
    if (timeout.user && time_to_user(timeout.user, time_left_until(deadline), timeout.format) != 0)
        timeout.user = NULL;
    return result == -ETIMEDOUT ? 0 : result;
}

static int poll_files(struct question *user_questions, size_t count, struct timeout timeout,
                      struct mask_argument mask)
{
    if (count > current_process()->descriptors.limit)
        return -EINVAL;

    size_t size = count * sizeof *user_questions;
    struct question *questions = heap_alloc(MAX(size, 1u));
    int result = questions ? copy_from_user(questions, user_questions, size) : -ENOMEM;

    if (result == 0)
        result = await(questions, count, POLL_ERROR | POLL_HANG_UP | POLL_INVALID, timeout, mask);
    if (result >= 0 && copy_to_user(user_questions, questions, size) != 0)
        result = -EFAULT;
    heap_free(questions);
    return result;
}

SYSCALL(168, poll, struct question *questions, size_t count, int ms)
{
    struct timeout timeout = {.ns = ms < 0 ? FOREVER : (uint64_t)ms * NS_PER_MS};

    return poll_files(questions, count, timeout, (struct mask_argument){0});
}

SYSCALL(309, ppoll, struct question *questions, size_t count, void *timeout, const uint64_t *mask,
        size_t size)
{
    return poll_files(questions, count, (struct timeout){timeout, TIMESPEC, FOREVER},
                      (struct mask_argument){mask, size});
}

SYSCALL(414, ppoll_time64, struct question *questions, size_t count, void *timeout,
        const uint64_t *mask, size_t size)
{
    return poll_files(questions, count, (struct timeout){timeout, TIMESPEC_64, FOREVER},
                      (struct mask_argument){mask, size});
}

/* For reading, writing and exceptions: the event that stands for the set, and all that count. */
static const struct {
    uint16_t mark, events;
} select_sets[SELECT_SETS] = {{POLL_IN, POLL_IN | POLL_HANG_UP | POLL_ERROR},
                              {POLL_OUT, POLL_OUT | POLL_ERROR},
                              {POLL_URGENT, POLL_URGENT}};

static size_t bitmap_size(size_t count)
{
    return DIVIDE_UP(count, WORD_BITS) * sizeof(uint32_t);
}

static int read_set(struct question *questions, size_t count, const void *user_set, size_t set)
{
    uint32_t bits[DESCRIPTORS_MAX / WORD_BITS];
    int error = copy_from_user(bits, user_set, bitmap_size(count));

    for (size_t i = 0; i < count && !error; i++) {
        if (bits[i / WORD_BITS] >> i % WORD_BITS & 1) {
            questions[i].descriptor = (int)i;
            questions[i].wanted |= select_sets[set].events;
            error = events_of((int)i) & POLL_INVALID ? -EBADF : 0;
        }
    }
    return error;
}

/* Returns how many bits it set, or an error. */
static int write_set(const struct question *questions, size_t count, void *user_set, size_t set)
{
    uint32_t bits[DESCRIPTORS_MAX / WORD_BITS] = {0};
    int ready = 0;

    for (size_t i = 0; i < count; i++) {
        if (questions[i].wanted & select_sets[set].mark &&
            questions[i].answer & select_sets[set].events) {
            bits[i / WORD_BITS] |= 1u << i % WORD_BITS;
            ready++;
        }
    }
    return copy_to_user(user_set, bits, bitmap_size(count)) == 0 ? ready : -EFAULT;
}

#define USUAL_SET_SIZE 1024u /* FD_SETSIZE */

static int select_files(int limit, void *const sets[SELECT_SETS], struct timeout timeout,
                        const struct mask_argument *user_mask)
{
    size_t count = MIN((size_t)limit, MAX(current_process()->descriptors.capacity, USUAL_SET_SIZE));
    struct mask_argument mask = {0};
    struct question *questions = heap_alloc((count + 1) * sizeof *questions);
    int result = limit < 0 ? -EINVAL : !questions ? -ENOMEM : 0, ready = 0;

    if (result == 0 && user_mask)
        result = copy_from_user(&mask, user_mask, sizeof mask);
    for (size_t i = 0; i < count && result == 0; i++)
        questions[i] = (struct question){.descriptor = -1};
    for (size_t set = 0; set < SELECT_SETS && result == 0; set++)
        result = sets[set] ? read_set(questions, count, sets[set], set) : 0;
    if (result == 0)
        result = await(questions, count, 0, timeout, mask);
    for (size_t set = 0; set < SELECT_SETS && result >= 0; set++)
        ready += result = sets[set] ? write_set(questions, count, sets[set], set) : 0;
    heap_free(questions);
    return result < 0 ? result : ready;
}

SYSCALL(142, _newselect, int limit, void *in, void *out, void *exceptions, void *timeout)
{
    return select_files(limit, (void *[]){in, out, exceptions},
                        (struct timeout){timeout, TIMEVAL, FOREVER}, NULL);
}

SYSCALL(308, pselect6, int limit, void *in, void *out, void *exceptions, void *timeout,
        const struct mask_argument *mask)
{
    return select_files(limit, (void *[]){in, out, exceptions},
                        (struct timeout){timeout, TIMESPEC, FOREVER}, mask);
}

SYSCALL(413, pselect6_time64, int limit, void *in, void *out, void *exceptions, void *timeout,
        const struct mask_argument *mask)
{
    return select_files(limit, (void *[]){in, out, exceptions},
                        (struct timeout){timeout, TIMESPEC_64, FOREVER}, mask);
}
