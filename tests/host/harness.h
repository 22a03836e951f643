/*
 * Host tests. A file tests/host/NAME_test.c becomes a program that runs its cases and prints KTAP:
 *
 *     TEST(two_halves_merge)
 *     {
 *         EXPECT(block != NULL);
 *         EXPECT_EQUAL(order, 3);
 *     }
 *
 * The first expectation that fails ends the case. Each case has a process of its own, so it starts
 * with fresh static data, and a crash or a leak is laid at its door.
 */
#pragma once

#include <stdbool.h>

struct host_test {
    const char *name;
    void (*run)(void);
    struct host_test *next;
};

#define TEST(name)                                                                                 \
    static void test_##name(void);                                                                 \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        static struct host_test test = {#name, test_##name, 0};                                    \
        harness_register(&test);                                                                   \
    }                                                                                              \
    static void test_##name(void)

#define EXPECT(condition) ((condition) ? (void)0 : harness_fail(__FILE__, __LINE__, #condition))

#define EXPECT_EQUAL(actual, expected)                                                             \
    harness_expect_equal(__FILE__, __LINE__, #actual, (long long)(actual), (long long)(expected))

#define EXPECT_TEXT(actual, expected)                                                              \
    harness_expect_text(__FILE__, __LINE__, #actual, actual, expected)

/* The statement must end in panic(). It runs in a copy of the process, so it changes nothing. */
#define EXPECT_PANIC(statement)                                                                    \
    do {                                                                                           \
        if (harness_fork_for_panic()) {                                                            \
            statement;                                                                             \
            harness_survived();                                                                    \
        }                                                                                          \
        harness_expect_panicked(__FILE__, __LINE__, #statement " panics");                         \
    } while (0)

void harness_register(struct host_test *test);
_Noreturn void harness_fail(const char *file, int line, const char *condition);
void harness_expect_equal(const char *file, int line, const char *what, long long actual,
                          long long expected);
void harness_expect_text(const char *file, int line, const char *what, const char *actual,
                         const char *expected);
bool harness_fork_for_panic(void);
_Noreturn void harness_survived(void);
void harness_expect_panicked(const char *file, int line, const char *what);
