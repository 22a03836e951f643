#include "kernel/cpu/double_fault.h"

#include "boot/layout.h"
#include "kernel/cpu/panic.h"
#include "kernel/cpu/x86.h"

static struct task_state rescue_task;
static uint32_t rescue_stack[PAGE_SIZE / sizeof(uint32_t)];

static bool in_stack_guard(uintptr_t address)
{
    uintptr_t bottom = kernel_task.esp0 - KERNEL_STACK_SIZE;

    return address < bottom && address >= bottom - PAGE_SIZE;
}

/* The task switch left the registers of the failed code in kernel_task. */
static _Noreturn void report_double_fault(void)
{
    const struct task_state *old = &kernel_task;
    struct trap_frame frame = {
        .vector = TRAP_DOUBLE_FAULT,
        .eax = old->eax,
        .ebx = old->ebx,
        .ecx = old->ecx,
        .edx = old->edx,
        .esi = old->esi,
        .edi = old->edi,
        .ebp = old->ebp,
        .eip = old->eip,
        .cs = old->cs,
        .ds = old->ds,
        .es = old->es,
        .eflags = old->eflags,
    };
    bool overflow = in_stack_guard(read_cr2()) || in_stack_guard(old->esp);

    panic_with_state(&frame, old->esp, overflow ? "kernel stack overflow" : "double fault");
}

void double_fault_init(void)
{
    rescue_task = (struct task_state){
        .cr3 = read_cr3(),
        .eip = (uintptr_t)report_double_fault,
        .esp = (uintptr_t)rescue_stack + sizeof(rescue_stack),
        .eflags = EFLAGS_ALWAYS_SET,
        .cs = SELECTOR_KERNEL_CODE,
        .ss = SELECTOR_KERNEL_DATA,
        .ds = SELECTOR_KERNEL_DATA,
        .es = SELECTOR_KERNEL_DATA,
    };
    gdt_set_task(GDT_DOUBLE_FAULT_TASK, &rescue_task);
    trap_register_task(TRAP_DOUBLE_FAULT, GDT_DOUBLE_FAULT_TASK);
}
