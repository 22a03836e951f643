/*
 * Where the kernel lies. It is loaded at 1 MiB and runs at KERNEL_BASE + 1 MiB; linker.ld and
 * entry.asm define the symbols, all on page boundaries.
 *
 *     kernel_start   text, constants   kernel_readonly_end   data, bss   kernel_end
 */
#pragma once

#include "kernel/lib/macros.h"

#define KERNEL_BASE         0xC0000000u
#define KERNEL_LOAD_ADDRESS (1 * MIB)
#define KERNEL_STACK_SIZE   (16 * KIB)
#define BOOT_MAPPED_SIZE    (8 * MIB) /* what entry.asm maps at KERNEL_BASE, in 4 KiB pages */

extern char kernel_start[], kernel_readonly_end[], kernel_end[];

/* The guard is the unused page below the boot stack. Unmapped, it catches an overflow. */
extern char boot_stack_guard[], boot_stack_top[];

extern uint32_t boot_page_directory[];

/* entry.asm calls this with paging on and interrupts off. */
_Noreturn void kernel_main(uint32_t loader_magic, const void *information, size_t size);
