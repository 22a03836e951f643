#include "tests/host/harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "kernel/lib/assert.h"

enum { CASE_SECONDS = 60, STATUS_PANICKED = 99 };

static struct host_test *first_test, **last_link = &first_test;

void harness_register(struct host_test *test)
{
    *last_link = test;
    last_link = &test->next;
}

void harness_fail(const char *file, int line, const char *condition)
{
    printf("# %s:%d: expected that %s\n", file, line, condition);
    _exit(EXIT_FAILURE);
}

void harness_expect_equal(const char *file, int line, const char *what, long long actual,
                          long long expected)
{
    if (actual == expected)
        return;
    printf("# %s:%d: %s is %lld (%#llx), not %lld (%#llx)\n", file, line, what, actual, actual,
           expected, expected);
    _exit(EXIT_FAILURE);
}

void harness_expect_text(const char *file, int line, const char *what, const char *actual,
                         const char *expected)
{
    if (actual && strcmp(actual, expected) == 0)
        return;
    printf("# %s:%d: %s is \"%s\", not \"%s\"\n", file, line, what, actual ? actual : "(null)",
           expected);
    _exit(EXIT_FAILURE);
}

static bool child_exits_with(int expected)
{
    int status;

    return wait(&status) > 0 && WIFEXITED(status) && WEXITSTATUS(status) == expected;
}

static void exit_panicked(const char *format, va_list arguments)
{
    (void)format;
    (void)arguments;
    _exit(STATUS_PANICKED);
}

bool harness_fork_for_panic(void)
{
    if (fork() != 0)
        return false;
    alarm(CASE_SECONDS);
    panic_set_handler(exit_panicked);
    return true;
}

void harness_survived(void)
{
    _exit(EXIT_SUCCESS);
}

void harness_expect_panicked(const char *file, int line, const char *what)
{
    if (!child_exits_with(STATUS_PANICKED))
        harness_fail(file, line, what);
}

static bool passes(const struct host_test *test)
{
    if (fork() == 0) {
        alarm(CASE_SECONDS);
        test->run();
        exit(EXIT_SUCCESS);
    }
    return child_exits_with(EXIT_SUCCESS);
}

/* An argument picks the cases whose name holds it. */
int main(int count, char **arguments)
{
    const char *pattern = count > 1 ? arguments[1] : "";
    int run = 0, failed = 0;

    setvbuf(stdout, NULL, _IONBF, 0);
    puts("KTAP version 1");
    for (const struct host_test *test = first_test; test; test = test->next) {
        if (!strstr(test->name, pattern))
            continue;
        bool passed = passes(test);

        failed += !passed;
        printf("%s %d %s\n", passed ? "ok" : "not ok", ++run, test->name);
    }
    printf("1..%d\n", run);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
