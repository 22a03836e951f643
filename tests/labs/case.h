/*
 * A lab's cases. Those in tests/labs/host/LAB.c run on the host, and those in
 * tests/labs/kernel/LAB.c run in the kernel, on the real MMU:
 *
 *     CASE(2, 10, a_first_touch_gives_zeros)
 *     {
 *         CHECK(value == 0, "Expected zeros, but found %u. Is the frame cleared?", value);
 *     }
 *
 * That case belongs to step 2 of the handout and is worth 10 of the 100 points. Its name is its
 * title. The first check that fails ends the case, so a case need not clean up after a failure. Its
 * message says what was expected and what happened, and may ask about the usual cause.
 */
#pragma once

#include "kernel/lib/format.h"

#define CHECK(condition, ...) ((condition) ? (void)0 : case_fail(__VA_ARGS__))

PRINTF_LIKE(1, 2) _Noreturn void case_fail(const char *format, ...);

#if __STDC_HOSTED__

#include "tests/host/harness.h"

/* Limits the time that the case may take, and then runs it. */
void case_run(void (*body)(void));

#define CASE(step, points, name)                                                                   \
    static void name(void);                                                                        \
    TEST(name)                                                                                     \
    {                                                                                              \
        case_run(name);                                                                            \
    }                                                                                              \
    static void name(void)

#else

/*
 * A kernel with a part missing may not get through its start-up. So a case runs as soon as the
 * parts that it needs are there, which lets a student pass the first steps before writing the last.
 */
enum stage {
    AT_BOOT,       /* only the boot page tables exist */
    WITH_FRAMES,   /* frames can be allocated */
    WITH_PAGING,   /* address spaces, swap and the policy are ready, but no files */
    WITH_PROGRAMS, /* the kernel has started fully */
};

struct lab_case {
    const char *name;
    void (*run)(void);
    enum stage stage;
};

/* Whether the kernel was started in order to run cases. */
bool cases_are_wanted(void);

#define CASE_AT(stage, step, points, name)                                                         \
    static void name(void);                                                                        \
    __attribute__((used, section("lab_cases"),                                                     \
                   aligned(4))) static const struct lab_case case_##name = {#name, name, stage};   \
    static void name(void)

#define CASE(step, points, name) CASE_AT(WITH_PAGING, step, points, name)

#endif
