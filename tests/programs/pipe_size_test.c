/* How much a pipe holds. */
#include "tests/programs/suite.h"

#include <poll.h>
#include <sys/ioctl.h>
#include <sys/sysinfo.h>

enum { DEFAULT_PAGES = 16 };

static int unread(int end)
{
    int count = -1;

    EXPECT_EQUAL(ioctl(end, FIONREAD, &count), 0);
    return count;
}

static bool is_writable(int end)
{
    return poll(&(struct pollfd){.fd = end, .events = POLLOUT}, 1, 0) == 1;
}

/* Writes pages until the pipe is full, and returns how many went in. */
static int fill_pipe(int end, uint32_t seed)
{
    char page[PAGE] = {0};
    int count = 0;

    while (fill(page, 1, seed + count), write(end, page, PAGE) == PAGE)
        count++;
    EXPECT_EQUAL(errno, EAGAIN);
    return count;
}

static void expect_pages(int end, int count, uint32_t seed)
{
    char page[PAGE];

    for (int i = 0; i < count; i++)
        EXPECT(read(end, page, PAGE) == PAGE && holds(page, 1, seed + i));
}

CASE(pipe_holds_64_kib)
{
    int ends[2];

    EXPECT(pipe2(ends, O_NONBLOCK) == 0 && unread(ends[0]) == 0);
    EXPECT_EQUAL(fcntl(ends[0], F_GETPIPE_SZ), DEFAULT_PAGES * PAGE);
    EXPECT_EQUAL(fill_pipe(ends[1], 1), DEFAULT_PAGES);
    EXPECT_ERROR(write(ends[1], "x", 1), EAGAIN);
    EXPECT(unread(ends[0]) == DEFAULT_PAGES * PAGE && unread(ends[1]) == DEFAULT_PAGES * PAGE);
    EXPECT(!is_writable(ends[1]));
    expect_pages(ends[0], 1, 1);
    EXPECT(is_writable(ends[1]) && write(ends[1], map_pages(2, MAP_PRIVATE), 2 * PAGE) == PAGE);
    expect_pages(ends[0], DEFAULT_PAGES - 1, 2);
    await(ends);
    EXPECT_EQUAL(unread(ends[0]), PAGE - 1);
    EXPECT_ERROR(ioctl(ends[0], FIONREAD, KERNEL_ADDRESS), EFAULT);
}

CASE(pipe_size_is_rounded_to_a_power_of_two)
{
    int ends[2], file = filled_file("data", 0, 0);

    EXPECT(pipe(ends) == 0 && fcntl(ends[1], F_SETPIPE_SZ, 0) == PAGE);
    EXPECT_EQUAL(fcntl(ends[0], F_SETPIPE_SZ, 2 * PAGE + 1), 4 * PAGE);
    EXPECT_EQUAL(fcntl(ends[1], F_GETPIPE_SZ), 4 * PAGE);

    long largest = number_after("/proc/sys/fs/pipe-max-size", "");

    EXPECT(largest >= MIB && fcntl(ends[1], F_SETPIPE_SZ, largest) == largest);
    EXPECT_ERROR(fcntl(ends[1], F_SETPIPE_SZ, (1u << 31) + 1), EINVAL);
    EXPECT_ERROR(fcntl(file, F_GETPIPE_SZ), EBADF);
    EXPECT_ERROR(fcntl(file, F_SETPIPE_SZ, PAGE), EBADF);
}

CASE(pipe_keeps_its_data_when_resized)
{
    int ends[2];

    EXPECT(pipe2(ends, O_NONBLOCK) == 0 && fcntl(ends[1], F_SETPIPE_SZ, 4 * PAGE) == 4 * PAGE);
    EXPECT_EQUAL(fill_pipe(ends[1], 1), 4);
    expect_pages(ends[0], 3, 1);
    EXPECT_EQUAL(fill_pipe(ends[1], 5), 3); /* these wrap around */
    EXPECT_ERROR(fcntl(ends[1], F_SETPIPE_SZ, 2 * PAGE), EBUSY);
    EXPECT(fcntl(ends[1], F_SETPIPE_SZ, 8 * PAGE) == 8 * PAGE && fill_pipe(ends[1], 8) == 4);
    expect_pages(ends[0], 6, 4);
    EXPECT(fcntl(ends[1], F_SETPIPE_SZ, 2 * PAGE) == 2 * PAGE && fill_pipe(ends[1], 0) == 0);
    expect_pages(ends[0], 2, 10);
}

CASE(pipe_that_grows_wakes_its_writer)
{
    char *pages = map_pages(2, MAP_PRIVATE);
    int ends[2];
    pid_t writer;

    fill(pages, 2, 1);
    EXPECT(pipe(ends) == 0 && fcntl(ends[1], F_SETPIPE_SZ, PAGE) == PAGE);
    IN_CHILD (writer) {
        close(ends[0]);
        EXPECT_EQUAL(write(ends[1], pages, 2 * PAGE), 2 * PAGE);
    }
    await_sleep(writer);
    EXPECT(unread(ends[0]) == PAGE && fcntl(ends[0], F_SETPIPE_SZ, 2 * PAGE) == 2 * PAGE);
    EXPECT_EQUAL(outcome(writer), 0);
    expect_pages(ends[0], 2, 1);
}

static uint64_t free_bytes(void)
{
    struct sysinfo information;

    EXPECT_EQUAL(sysinfo(&information), 0);
    return (uint64_t)information.freeram * information.mem_unit;
}

CASE(pipes_give_their_memory_back_once_they_are_read)
{
    enum { PIPES = 100 };
    static char bytes[DEFAULT_PAGES * PAGE];
    uint64_t before = free_bytes();

    for (int i = 0; i < PIPES; i++) {
        int ends[2];

        EXPECT_EQUAL(pipe2(ends, O_NONBLOCK), 0);
        EXPECT_EQUAL(write(ends[1], bytes, sizeof bytes), sizeof bytes);
        EXPECT_EQUAL(read(ends[0], bytes, sizeof bytes), sizeof bytes);
    }
    EXPECT(free_bytes() + PIPES * sizeof bytes / 2 > before);
}
