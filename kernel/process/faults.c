#include "kernel/process/faults.h"

#include "drivers/console/console.h"
#include "kernel/cpu/panic.h"
#include "kernel/process/limits.h"
#include "kernel/process/oom_killer.h"
#include "kernel/process/signal.h"
#include "mm/vm/fault.h"

static const struct exception {
    int signal, code;
} exceptions[] = {
    [TRAP_DIVIDE_ERROR] = {SIGFPE, FPE_INTEGER_DIVIDE},
    [TRAP_DEBUG] = {SIGTRAP, TRAP_STEP},
    [TRAP_BREAKPOINT] = {SIGTRAP, SENT_BY_KERNEL},
    [TRAP_OVERFLOW] = {SIGSEGV, SENT_BY_KERNEL},
    [TRAP_BOUND_RANGE] = {SIGSEGV, SENT_BY_KERNEL},
    [TRAP_INVALID_OPCODE] = {SIGILL, ILL_BAD_OPERAND},
    [TRAP_NO_FPU] = {SIGILL, ILL_BAD_OPERAND},
    [TRAP_INVALID_TSS] = {SIGSEGV, SENT_BY_KERNEL},
    [TRAP_SEGMENT_ABSENT] = {SIGBUS, SENT_BY_KERNEL},
    [TRAP_STACK_SEGMENT] = {SIGBUS, SENT_BY_KERNEL},
    [TRAP_GENERAL_PROTECTION] = {SIGSEGV, SENT_BY_KERNEL},
    [TRAP_FPU_ERROR] = {SIGFPE, FPE_INVALID},
    [TRAP_ALIGNMENT] = {SIGBUS, BUS_MISALIGNED},
    [TRAP_SIMD_ERROR] = {SIGFPE, FPE_INVALID},
};

static void raise(const struct trap_frame *frame, int signal, int code, uint32_t address,
                  const char *why)
{
    static const char *const names[] = {[SIGILL] = "SIGILL",
                                        [SIGTRAP] = "SIGTRAP",
                                        [SIGBUS] = "SIGBUS",
                                        [SIGFPE] = "SIGFPE",
                                        [SIGSEGV] = "SIGSEGV"};
    const struct process *process = current_process();

    signal_force(signal, (struct signal_cause){.code = (int16_t)code, .source = address});
    if (signal_effect(process, signal) == SIGNAL_ENDS)
        console_printf("pagoda: %s (pid %d): %s at eip 0x%08x: %s\n", process->thread->name,
                       process->pid, names[signal], frame->eip, why);
}

static void on_exception(struct trap_frame *frame)
{
    const struct exception *exception = &exceptions[frame->vector];

    if (!trap_from_user(frame))
        panic_unexpected_trap(frame);
    interrupts_enable();
    raise(frame, exception->signal, exception->code,
          exception->code == SENT_BY_KERNEL ? 0 : frame->eip, trap_name(frame->vector));
}

static const char *reason_for(uint32_t address, int error)
{
    const struct region *above = region_from(current_process()->space->regions, address);

    if (address >= USER_END)
        return "that is the kernel's memory";
    if (error != -EFAULT || !above || !(above->flags & REGION_STACK) ||
        above->start - address > MIB)
        return fault_error_text(error);
    return above->end - address > my_limit(LIMIT_STACK) ? "the stack would grow past its limit"
                                                        : "the stack cannot grow that far";
}

static void on_user_fault(struct trap_frame *frame, uint32_t address, int error)
{
    char why[96];

    if (error == -ENOMEM)
        return; /* it has been killed, or will try again while another dies */
    format_text(why, sizeof why, "%s 0x%08x: %s",
                frame->error_code & PAGE_FAULT_WRITE ? "write to"
                : address == frame->eip              ? "jump to"
                                                     : "read from",
                address, reason_for(address, error));
    if (error == -EFAULT || error == -EACCES)
        raise(frame, SIGSEGV,
              error == -EFAULT || address >= USER_END ? SEGV_UNMAPPED : SEGV_FORBIDDEN, address,
              why);
    else
        raise(frame, SIGBUS, BUS_NO_SUCH_ADDRESS, address, why);
}

void process_faults_start(void)
{
    static const struct fault_handlers handlers = {.out_of_memory = oom_kill,
                                                   .user_fault = on_user_fault};

    for (unsigned vector = 0; vector < ARRAY_LENGTH(exceptions); vector++)
        if (exceptions[vector].signal != 0)
            trap_register(vector, on_exception);
    faults_set_handlers(&handlers);
}
