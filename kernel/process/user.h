/* Reaching the running program's memory. A bad pointer gives -EFAULT. Copies may sleep. */
#pragma once

#include "kernel/cpu/copy.h"
#include "mm/vm/space.h"

static inline bool is_user_range(const void *start, size_t size)
{
    return size <= USER_END && (uintptr_t)start <= USER_END - size;
}

MUST_CHECK static inline int copy_from_user(void *to, const void *from, size_t size)
{
    return is_user_range(from, size) ? copy_for_call(to, from, size) : -EFAULT;
}

MUST_CHECK static inline int copy_to_user(void *to, const void *from, size_t size)
{
    return is_user_range(to, size) ? copy_for_call(to, from, size) : -EFAULT;
}

/* Returns the length, or -ENAMETOOLONG if the text and its terminator do not fit. */
MUST_CHECK int copy_text_from_user(char *to, const char *from, size_t capacity);
