/* A process's resource limits, as setrlimit numbers them. limits.h makes them hold. */
#pragma once

#include "kernel/lib/macros.h"

#define UNLIMITED UINT64_MAX

enum limit_kind {
    LIMIT_CPU_SECONDS,
    LIMIT_FILE_SIZE,
    LIMIT_DATA,
    LIMIT_STACK,
    LIMIT_CORE,
    LIMIT_RESIDENT_SET,
    LIMIT_PROCESSES,
    LIMIT_OPEN_FILES,
    LIMIT_LOCKED_MEMORY,
    LIMIT_ADDRESS_SPACE,
    LIMIT_FILE_LOCKS,
    LIMIT_PENDING_SIGNALS,
    LIMIT_MESSAGE_QUEUES,
    LIMIT_NICENESS,
    LIMIT_REAL_TIME_PRIORITY,
    LIMIT_REAL_TIME,
    LIMIT_KINDS
};

/* Those of root's rights that a process lacks: for good, or until it asks for them again. */
struct capabilities {
    uint64_t given_up, suspended;
};

#define MAY_RAISE_LIMITS (1ull << 24) /* CAP_SYS_RESOURCE */

/* The soft limit is the one that holds. The hard one is the ceiling for the soft one. */
struct limit {
    uint64_t soft, hard;
};
