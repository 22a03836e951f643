/*
 * The interrupt descriptor table, which has a gate for each kind of trap. A gate leads to a stub in
 * trap_entry.asm, which saves the registers and calls trap_handlers[vector]. Vectors 0 to 31 are
 * the processor's exceptions, of which 14 is the page fault. Vectors 32 to 47 are the devices'
 * interrupts, and 0x80 is the system call. The layers above install their handlers with
 * trap_register.
 */
#include "kernel/cpu/trap.h"

#include "kernel/cpu/pic.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/assert.h"

#define GATE_PRESENT     0x80
#define GATE_RING_SHIFT  5
#define GATE_TASK        0x05
#define GATE_INTERRUPT   0x0E /* turns interrupts off, so nothing can replace CR2 unseen */
#define HANDLERS_PER_IRQ 8

struct gate {
    uint16_t offset_low, selector;
    uint8_t reserved, access;
    uint16_t offset_high;
};

struct irq_line {
    unsigned count;
    struct {
        void (*run)(void *argument);
        void *argument;
    } handlers[HANDLERS_PER_IRQ];
};

_Static_assert(sizeof(struct gate) == 8, "the processor fixes this layout");
_Static_assert(offsetof(struct trap_frame, vector) == 40 && offsetof(struct trap_frame, cs) == 52 &&
                   SELECTOR_KERNEL_DATA == 0x68,
               "trap_entry.asm relies on these");

/* Shared with trap_entry.asm. */
extern const uintptr_t trap_stubs[TRAP_FIRST_IRQ + IRQ_LINES];
extern const char trap_stub_system_call[];
trap_handler trap_handlers[TRAP_VECTORS];
trap_handler trap_user_return_hook;

const struct trap_frame *irq_frame;
uint32_t irq_count;

static struct gate gates[TRAP_VECTORS] __attribute__((aligned(8)));
static struct irq_line irq_lines[IRQ_LINES];

static void do_nothing(UNUSED struct trap_frame *frame)
{
}

static void dispatch_irq(struct trap_frame *frame)
{
    unsigned number = frame->vector - TRAP_FIRST_IRQ;
    const struct irq_line *line = &irq_lines[number];

    if (!pic_acknowledge(number))
        return;
    irq_frame = frame;
    irq_count++;
    for (unsigned i = 0; i < line->count; i++)
        line->handlers[i].run(line->handlers[i].argument);
}

/* `ring` is the least privileged one that may use the gate with INT. */
static void set_gate(unsigned vector, uintptr_t stub, unsigned ring, trap_handler handler)
{
    trap_handlers[vector] = handler;
    gates[vector] = (struct gate){
        .offset_low = (uint16_t)stub,
        .offset_high = stub >> 16,
        .selector = SELECTOR_KERNEL_CODE,
        .access = GATE_PRESENT | ring << GATE_RING_SHIFT | GATE_INTERRUPT,
    };
}

void trap_init(trap_handler unexpected)
{
    struct table_pointer pointer = {sizeof(gates) - 1, gates};

    for (unsigned vector = 0; vector < ARRAY_LENGTH(trap_stubs); vector++) {
        bool for_programs = vector == TRAP_BREAKPOINT || vector == TRAP_OVERFLOW;

        set_gate(vector, trap_stubs[vector], for_programs ? RING_USER : RING_KERNEL,
                 vector < TRAP_FIRST_IRQ ? unexpected : dispatch_irq);
    }
    set_gate(TRAP_SYSTEM_CALL, (uintptr_t)trap_stub_system_call, RING_USER, unexpected);
    trap_user_return_hook = do_nothing;
    __asm__ volatile("lidt %0" : : "m"(pointer) : "memory");
    pic_init(TRAP_FIRST_IRQ);
}

trap_handler trap_register(unsigned vector, trap_handler handler)
{
    ASSERT(vector < TRAP_VECTORS && trap_handlers[vector] && handler);

    trap_handler previous = trap_handlers[vector];

    trap_handlers[vector] = handler;
    return previous;
}

void trap_register_task(unsigned vector, unsigned slot)
{
    gates[vector] =
        (struct gate){.selector = SELECTOR(slot, RING_KERNEL), .access = GATE_PRESENT | GATE_TASK};
}

trap_handler trap_set_user_return_hook(trap_handler hook)
{
    trap_handler previous = trap_user_return_hook;

    trap_user_return_hook = hook ? hook : do_nothing;
    return previous;
}

void irq_register(unsigned line, void (*handler)(void *argument), void *argument)
{
    ASSERT(line < IRQ_LINES && irq_lines[line].count < HANDLERS_PER_IRQ);

    struct irq_line *shared = &irq_lines[line];
    uint32_t flags = interrupts_save();

    shared->handlers[shared->count].run = handler;
    shared->handlers[shared->count++].argument = argument;
    pic_unmask(line);
    interrupts_restore(flags);
}

const char *trap_name(unsigned vector)
{
    static const char *const names[TRAP_FIRST_IRQ] = {
        [TRAP_DIVIDE_ERROR] = "divide error",
        [TRAP_DEBUG] = "debug trap",
        [TRAP_NMI] = "non-maskable interrupt",
        [TRAP_BREAKPOINT] = "breakpoint",
        [TRAP_OVERFLOW] = "overflow",
        [TRAP_BOUND_RANGE] = "bound range fault",
        [TRAP_INVALID_OPCODE] = "invalid opcode",
        [TRAP_NO_FPU] = "absent FPU",
        [TRAP_DOUBLE_FAULT] = "double fault",
        [TRAP_INVALID_TSS] = "invalid TSS",
        [TRAP_SEGMENT_ABSENT] = "absent segment",
        [TRAP_STACK_SEGMENT] = "stack segment fault",
        [TRAP_GENERAL_PROTECTION] = "general protection fault",
        [TRAP_PAGE_FAULT] = "page fault",
        [TRAP_FPU_ERROR] = "x87 error",
        [TRAP_ALIGNMENT] = "alignment fault",
        [TRAP_MACHINE_CHECK] = "machine check",
        [TRAP_SIMD_ERROR] = "SIMD error",
    };

    if (vector >= TRAP_FIRST_IRQ)
        return vector == TRAP_SYSTEM_CALL ? "system call" : "interrupt";
    return names[vector] ? names[vector] : "reserved exception";
}
