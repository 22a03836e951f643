/*
 * Segments. All are flat, so they only set the privilege level; paging does the protecting.
 * The slots are those of Linux, whose programs can see their selectors.
 */
#pragma once

#include "kernel/lib/macros.h"

enum {
    GDT_TLS_FIRST = 6,
    GDT_TLS_COUNT = 3,
    GDT_KERNEL_CODE = 12,
    GDT_KERNEL_DATA = 13,
    GDT_USER_CODE = 14,
    GDT_USER_DATA = 15,
    GDT_TASK = 16,
    GDT_DOUBLE_FAULT_TASK = 17,
    GDT_SLOTS,
};

#define RING_KERNEL 0
#define RING_USER   3

#define SELECTOR(slot, ring) ((slot) << 3 | (ring))
#define SELECTOR_KERNEL_CODE SELECTOR(GDT_KERNEL_CODE, RING_KERNEL)
#define SELECTOR_KERNEL_DATA SELECTOR(GDT_KERNEL_DATA, RING_KERNEL)
#define SELECTOR_USER_CODE   SELECTOR(GDT_USER_CODE, RING_USER)
#define SELECTOR_USER_DATA   SELECTOR(GDT_USER_DATA, RING_USER)

/* The operand of LGDT and LIDT. */
struct table_pointer {
    uint16_t limit;
    const void *base;
} PACKED;

/* A task state segment. */
struct task_state {
    uint32_t previous_task;
    uint32_t esp0, ss0, esp1, ss1, esp2, ss2;
    uint32_t cr3, eip, eflags;
    uint32_t eax, ecx, edx, ebx, esp, ebp, esi, edi;
    uint32_t es, cs, ss, ds, fs, gs, ldt;
    uint16_t debug_trap, io_map_offset;
};

/* All threads share this task. Its esp0 is always the top of the running thread's stack. */
extern struct task_state kernel_task;

void gdt_init(void);
void gdt_set_task(unsigned slot, struct task_state *task);

/* Fills TLS slot GDT_TLS_FIRST + index. A segment register sees it when next loaded. */
void gdt_set_tls(unsigned index, uint64_t descriptor);

/* `access` is the descriptor's byte 5 and `flags` the high half of its byte 6. */
uint64_t segment_descriptor(uint32_t base, uint32_t limit, uint8_t access, uint8_t flags);

/* A writable 32-bit segment that ring 3 may load. */
uint64_t user_data_descriptor(uint32_t base, uint32_t limit, bool limit_in_pages);
