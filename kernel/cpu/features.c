#include "kernel/cpu/features.h"

#include "kernel/cpu/x86.h"

/* Bits of EDX. */
#define HAS_TSC          (1u << 4)
#define HAS_PAE          (1u << 6)
#define HAS_GLOBAL_PAGES (1u << 13)
#define HAS_FXSR         (1u << 24)
#define HAS_SSE          (1u << 25)
#define HAS_SSE2         (1u << 26)
#define EXTENDED_HAS_NX  (1u << 20)

struct cpu_features cpu_features;

/* A processor has CPUID if it lets this flag change. */
static bool has_cpuid(void)
{
    uint32_t before = read_eflags();

    write_eflags(before ^ EFLAGS_CPUID);

    uint32_t after = read_eflags();

    write_eflags(before);
    return (before ^ after) & EFLAGS_CPUID;
}

static struct cpuid ask_processor(uint32_t leaf)
{
    struct cpuid result;

    __asm__ volatile("cpuid"
                     : "=a"(result.eax), "=b"(result.ebx), "=c"(result.ecx), "=d"(result.edx)
                     : "a"(leaf), "c"(0));
    return result;
}

/* The first leaf of each range, the basic and the extended, gives the number of the last. */
struct cpuid cpuid(uint32_t leaf)
{
    return has_cpuid() && ask_processor(leaf & CPUID_HIGHEST_EXTENDED).eax >= leaf
               ? ask_processor(leaf)
               : (struct cpuid){0};
}

/* Only a real x87 answers a reset with a status of zero. */
static bool start_fpu(void)
{
    uint32_t cr0 = read_cr0() & ~(CR0_EMULATE_FPU | CR0_TASK_SWITCHED);
    uint16_t status = UINT16_MAX;

    write_cr0(cr0);
    __asm__ volatile("fninit; fnstsw %0" : "+m"(status));
    write_cr0(cr0 | (status == 0 ? CR0_MONITOR_FPU | CR0_NUMERIC_ERROR : CR0_EMULATE_FPU));
    return status == 0;
}

void cpu_features_init(void)
{
    uint32_t bits = cpuid(CPUID_FEATURES).edx;

    cpu_features = (struct cpu_features){
        .fpu = start_fpu(),
        .tsc = bits & HAS_TSC,
        .pae = bits & HAS_PAE,
        .nx = cpuid(CPUID_EXTENDED_FEATURES).edx & EXTENDED_HAS_NX,
        .global_pages = bits & HAS_GLOBAL_PAGES,
        .fxsr = bits & HAS_FXSR,
        .sse2 = bits & HAS_SSE2,
    };
    if (cpu_features.fxsr)
        write_cr4(read_cr4() | CR4_OSFXSR | (bits & HAS_SSE ? CR4_OSXMMEXCPT : 0));
}
