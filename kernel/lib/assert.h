/*
 * Broken invariants. ASSERT is always on; ASSERT_CHECKED, and anything under `if (CHECKED_BUILD)`,
 * costs time only in the checked build. Running out of something is a result, never a panic.
 */
#pragma once

#include <stdarg.h>

#include "kernel/lib/macros.h"

#if defined(PAGODA_CHECKED) || __STDC_HOSTED__
#define CHECKED_BUILD true
#else
#define CHECKED_BUILD false
#endif

#define ASSERT(condition)                                                                          \
    (LIKELY(condition) ? (void)0 : panic("%s:%d: %s does not hold", __FILE__, __LINE__, #condition))

#define ASSERT_CHECKED(condition) (CHECKED_BUILD ? ASSERT(condition) : (void)0)

PRINTF_LIKE(1, 2) __attribute__((cold)) _Noreturn void panic(const char *format, ...);

/* Names who reports a panic. The handler does not return. */
void panic_set_handler(void (*handler)(const char *format, va_list arguments));
