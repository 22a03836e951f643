/* What this processor offers beyond a 486. Read `cpu_features` before using any of it. */
#pragma once

#include "kernel/lib/macros.h"

struct cpu_features {
    bool fpu, tsc, pae, nx, global_pages, fxsr, sse2;
};

extern struct cpu_features cpu_features;

/* Fills cpu_features, and lets programs use the x87 and SSE where they exist. */
void cpu_features_init(void);

/* The questions, or "leaves", that the CPUID instruction answers. */
#define CPUID_HIGHEST           0u
#define CPUID_FEATURES          1u
#define CPUID_HIGHEST_EXTENDED  0x80000000u
#define CPUID_EXTENDED_FEATURES 0x80000001u
#define CPUID_BRAND             0x80000002u

struct cpuid {
    uint32_t eax, ebx, ecx, edx;
};

/* All zeros if the processor does not have that leaf. */
struct cpuid cpuid(uint32_t leaf);
