/*
 * Self-tests: cases that run inside the kernel, on the real MMU. Declare one in any file of this
 * folder, and the `selftest` command finds it:
 *
 *     SELFTEST(heap_returns_memory)
 *     {
 *         void *block = heap_allocate(24);
 *
 *         REQUIRE(block != NULL);
 *         EXPECT_EQUAL((uintptr_t)block % 8, 0);
 *         heap_free(block);
 *     }
 *
 * A case runs in the monitor's thread and may sleep. It must give back what it takes: the runner
 * fails one that leaks frames, heap or swap slots. Start a name with its subject, since a pattern
 * picks cases by name.
 */
#pragma once

#include "kernel/lib/macros.h"
#include "kernel/lib/section.h"

struct selftest {
    const char *name;
    void (*run)(void);
    bool on_request;
};

#define SELFTEST_DECLARE(name, on_request)                                                         \
    static void selftest_case_##name(void);                                                        \
    IN_SECTION(selftests)                                                                          \
    static const struct selftest selftest_entry_##name = {#name, selftest_case_##name,             \
                                                          on_request};                             \
    static void selftest_case_##name(void)

#define SELFTEST(name) SELFTEST_DECLARE(name, false)

/* A case that runs only when it is named exactly. */
#define SELFTEST_ON_REQUEST(name) SELFTEST_DECLARE(name, true)

/* These fail the case and go on. Each yields whether the check held. */
#define EXPECT(condition) selftest_expect((condition), #condition, __FILE__, __LINE__)
#define EXPECT_EQUAL(actual, expected)                                                             \
    selftest_expect_equal((int64_t)(actual), (int64_t)(expected), #actual, __FILE__, __LINE__)

/* Fails the case and returns from the function. */
#define REQUIRE(condition)                                                                         \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            selftest_expect(false, #condition, __FILE__, __LINE__);                                \
            return;                                                                                \
        }                                                                                          \
    } while (0)

/* Returns from a case that cannot run on this machine or with these options. */
#define SKIP(reason)                                                                               \
    do {                                                                                           \
        selftest_skip(reason);                                                                     \
        return;                                                                                    \
    } while (0)

bool selftest_expect(bool held, const char *text, const char *file, int line);
bool selftest_expect_equal(int64_t actual, int64_t expected, const char *text, const char *file,
                           int line);
void selftest_skip(const char *reason);
