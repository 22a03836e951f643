/* What this processor offers beyond a 486. Read `cpu_features` before using any of it. */
#pragma once

#include "kernel/lib/macros.h"

struct cpu_features {
    bool fpu, tsc, pae, nx, global_pages, fxsr, sse2;
};

extern struct cpu_features cpu_features;

/* Fills cpu_features, and lets programs use the x87 and SSE where they exist. */
void cpu_features_init(void);
