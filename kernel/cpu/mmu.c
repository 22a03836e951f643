#include "kernel/cpu/mmu.h"

#include "kernel/cpu/copy.h"
#include "kernel/cpu/features.h"
#include "kernel/cpu/x86.h"

void mmu_init_root(pte_t *root)
{
    /* The kernel's own root never has a user half. */
    copy_page(root, mmu_kernel_root());
}

void mmu_flush(void)
{
    write_cr3(read_cr3());
}

void mmu_enable_global_pages(void)
{
    if (cpu_features.global_pages)
        write_cr4(read_cr4() | CR4_GLOBAL_PAGES);
}
