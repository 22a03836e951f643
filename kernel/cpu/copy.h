/*
 * Copies of whole pages, and copies that may fault.
 *
 * A guarded copy touches pageable memory through the MMU, so it may sleep. If a page fault in it
 * cannot be resolved, the fault handler resumes at copy_guarded_failed, and the copy returns the
 * handler's error: -EFAULT, -EACCES, -ENXIO, -EIO or -ENOMEM (mm/vm/fault.h).
 */
#pragma once

#include "kernel/lib/errors.h"
#include "kernel/lib/macros.h"

/*
 * Whether to use SSE2. A guarded copy may sleep with its data in a program's register, so it may do
 * so only in a thread whose registers are saved for it: that program's own.
 */
extern bool pages_use_sse2, guarded_copy_uses_sse2;

void clear_page(void *page);
void copy_page(void *to, const void *from);

/* Returns 0 or an error. May sleep. */
MUST_CHECK int copy_guarded(void *to, const void *from, size_t size);

extern const char copy_guarded_failed[];

static inline bool is_guarded_instruction(uint32_t eip)
{
    return eip >= (uintptr_t)copy_guarded && eip < (uintptr_t)copy_guarded_failed;
}

/* copy_guarded with the errors of a system call: a bad address of any kind is -EFAULT. */
static inline int copy_error_for_call(int error)
{
    return error == -EACCES || error == -ENXIO ? -EFAULT : error;
}

MUST_CHECK static inline int copy_for_call(void *to, const void *from, size_t size)
{
    return copy_error_for_call(copy_guarded(to, from, size));
}
