/* Where plain-C code gets memory: the kernel passes its own source, the host passes calloc. */
#pragma once

#include "kernel/lib/macros.h"

struct allocator {
    void *(*allocate)(size_t size); /* zeroed; NULL when there is none */
    void (*release)(void *memory);  /* accepts NULL */
};
