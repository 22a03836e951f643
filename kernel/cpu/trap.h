/*
 * Exceptions, interrupts and system calls. trap_entry.asm saves the registers as a trap_frame and
 * calls the handler registered for the vector. A handler starts with interrupts off; it may turn
 * them on, and what it changes in the frame takes effect on return. FS and GS are never touched.
 */
#pragma once

#include "kernel/cpu/gdt.h"

enum {
    TRAP_DIVIDE_ERROR = 0,
    TRAP_DEBUG = 1,
    TRAP_NMI = 2,
    TRAP_BREAKPOINT = 3,
    TRAP_OVERFLOW = 4,
    TRAP_BOUND_RANGE = 5,
    TRAP_INVALID_OPCODE = 6,
    TRAP_NO_FPU = 7,
    TRAP_DOUBLE_FAULT = 8,
    TRAP_INVALID_TSS = 10,
    TRAP_SEGMENT_ABSENT = 11,
    TRAP_STACK_SEGMENT = 12,
    TRAP_GENERAL_PROTECTION = 13,
    TRAP_PAGE_FAULT = 14,
    TRAP_FPU_ERROR = 16,
    TRAP_ALIGNMENT = 17,
    TRAP_MACHINE_CHECK = 18,
    TRAP_SIMD_ERROR = 19,
    TRAP_FIRST_IRQ = 32,
    TRAP_SYSTEM_CALL = 0x80,
    TRAP_VECTORS,
};

/* The error code of a page fault. */
enum {
    PAGE_FAULT_PROTECTION = 1 << 0, /* clear: the page is absent */
    PAGE_FAULT_WRITE = 1 << 1,
    PAGE_FAULT_USER = 1 << 2,
    PAGE_FAULT_RESERVED_BIT = 1 << 3,
    PAGE_FAULT_FETCH = 1 << 4,
};

/* The upper half of a saved selector is undefined. */
struct trap_frame {
    uint32_t es, ds;
    uint32_t edi, esi, ebp, unused_esp, ebx, edx, ecx, eax; /* PUSHAD's order */
    uint32_t vector, error_code;
    uint32_t eip, cs, eflags;
    uint32_t user_esp, user_ss; /* present only if trap_from_user */
};

typedef void (*trap_handler)(struct trap_frame *frame);

static inline bool trap_from_user(const struct trap_frame *frame)
{
    return (frame->cs & RING_USER) != 0;
}

/* Loads the interrupt table, with every vector going to `unexpected` and every line masked. */
void trap_init(trap_handler unexpected);

/* Returns the handler that this one replaces. */
trap_handler trap_register(unsigned vector, trap_handler handler);

/* Makes the vector switch to the task in that GDT slot, which has a stack of its own. */
void trap_register_task(unsigned vector, unsigned slot);

/* The hook runs, with interrupts off, before each return to ring 3. Returns the one replaced. */
trap_handler trap_set_user_return_hook(trap_handler hook);

/* Resumes the frame, which must lie on the running thread's stack. This is how to enter ring 3. */
_Noreturn void trap_return(struct trap_frame *frame);

/* Adds a handler to a line and unmasks it. Lines may be shared. A handler never sleeps. */
void irq_register(unsigned line, void (*handler)(void *argument), void *argument);

/* For an interrupt handler: the code that it interrupted. */
extern const struct trap_frame *irq_frame;

extern uint32_t irq_count; /* of all lines, since boot */

const char *trap_name(unsigned vector);
