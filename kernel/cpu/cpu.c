#include "kernel/cpu/cpu.h"

#include "kernel/cpu/copy.h"
#include "kernel/cpu/double_fault.h"
#include "kernel/cpu/features.h"
#include "kernel/cpu/panic.h"
#include "kernel/cpu/x86.h"

void cpu_init(struct sink *panic_output)
{
    write_eflags(EFLAGS_ALWAYS_SET); /* the loader leaves most flags undefined */
    gdt_init();
    panic_init(panic_output);
    trap_init(panic_unexpected_trap);
    double_fault_init();
    cpu_features_init();
    pages_use_sse2 = cpu_features.sse2 && cpu_features.fxsr;
}
