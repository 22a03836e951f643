#include "kernel/cpu/panic.h"

#include "kernel/cpu/backtrace.h"
#include "kernel/cpu/x86.h"

#define DEBUG_EXIT_PORT  0xF4 /* QEMU's isa-debug-exit, which the launcher adds */
#define DEBUG_EXIT_PANIC 0x10
#define NOT_A_TRAP       TRAP_VECTORS

static struct sink *report;
static const char *(*thread_namer)(void);

static void print_flags(struct sink *out, uint32_t eflags)
{
    static const char *const names[] = {[0] = "CF", [2] = "PF", [4] = "AF",  [6] = "ZF", [7] = "SF",
                                        [8] = "TF", [9] = "IF", [10] = "DF", [11] = "OF"};

    sink_printf(out, "eflags=%08x [", eflags);
    for (unsigned bit = 0; bit < ARRAY_LENGTH(names); bit++) {
        if (names[bit] && eflags >> bit & 1)
            sink_printf(out, " %s", names[bit]);
    }
    sink_print(out, " ]\n");
}

static void print_trap(struct sink *out, const struct trap_frame *frame)
{
    uint32_t code = frame->error_code;

    sink_printf(out, "trap: %s (vector %u), error code 0x%x", trap_name(frame->vector),
                frame->vector, code);
    if (frame->vector == TRAP_PAGE_FAULT) {
        const char *access = code & PAGE_FAULT_WRITE ? "write" : "read";

        sink_printf(out, ": %s %s, %s%s", code & PAGE_FAULT_USER ? "user" : "kernel",
                    code & PAGE_FAULT_FETCH ? "fetch" : access,
                    code & PAGE_FAULT_PROTECTION ? "protection violation" : "page not present",
                    code & PAGE_FAULT_RESERVED_BIT ? ", reserved bit set" : "");
    }
    sink_print(out, "\n");
}

void print_registers(struct sink *out, const struct trap_frame *frame, uint32_t esp)
{
    if (frame->vector != NOT_A_TRAP)
        print_trap(out, frame);
    sink_printf(out, "eax=%08x ebx=%08x ecx=%08x edx=%08x\n", frame->eax, frame->ebx, frame->ecx,
                frame->edx);
    sink_printf(out, "esi=%08x edi=%08x ebp=%08x esp=%08x\n", frame->esi, frame->edi, frame->ebp,
                esp);
    sink_printf(out, "eip=%08x cs=%04x ds=%04x es=%04x ", frame->eip, (uint16_t)frame->cs,
                (uint16_t)frame->ds, (uint16_t)frame->es);
    print_flags(out, frame->eflags);
    sink_printf(out, "cr0=%08x cr2=%08x cr3=%08x\n", read_cr0(), read_cr2(), read_cr3());
}

static _Noreturn void stop_machine(void)
{
    port_write8(DEBUG_EXIT_PORT, DEBUG_EXIT_PANIC);
    halt_forever();
}

static void begin_report(void)
{
    static unsigned depth;

    interrupts_disable();
    if (++depth > 2) /* the report itself keeps failing */
        stop_machine();
    sink_print(report, "\npanic: ");
}

static _Noreturn void finish_report(const struct trap_frame *frame, uint32_t esp)
{
    sink_print(report, "\n");
    if (thread_namer)
        sink_printf(report, "thread: %s\n", thread_namer());
    print_registers(report, frame, esp);
    sink_print(report, "backtrace:\n");
    backtrace_print(report, frame->eip, trap_from_user(frame) ? 0 : frame->ebp);
    stop_machine();
}

void panic_with_state(const struct trap_frame *frame, uint32_t esp, const char *cause)
{
    begin_report();
    sink_print(report, cause);
    finish_report(frame, esp);
}

void panic_at_trap(const struct trap_frame *frame, const char *format, ...)
{
    va_list arguments;

    begin_report();
    va_start(arguments, format);
    sink_vprintf(report, format, arguments);
    va_end(arguments);
    /* A trap in ring 0 stays on its stack, so the old top is where the frame ends. */
    finish_report(frame, trap_from_user(frame) ? frame->user_esp : (uintptr_t)&frame->user_esp);
}

void panic_unexpected_trap(struct trap_frame *frame)
{
    if (frame->vector == TRAP_PAGE_FAULT)
        panic_at_trap(frame, "page fault at 0x%08x", read_cr2());
    panic_at_trap(frame, "%s", trap_name(frame->vector));
}

/* With no trap there is no saved frame, so this shows the registers as they are now. */
static void report_plain_panic(const char *format, va_list arguments)
{
    static struct trap_frame now = {.vector = NOT_A_TRAP};
    const uintptr_t *own_frame = __builtin_frame_address(0);

    __asm__ volatile("mov %%eax, %0; mov %%ebx, %1; mov %%ecx, %2; mov %%edx, %3;"
                     "mov %%esi, %4; mov %%edi, %5; mov %%cs, %6; mov %%ds, %7; mov %%es, %8"
                     : "=m"(now.eax), "=m"(now.ebx), "=m"(now.ecx), "=m"(now.edx), "=m"(now.esi),
                       "=m"(now.edi), "+m"(now.cs), "+m"(now.ds), "+m"(now.es));
    now.eflags = read_eflags();
    now.ebp = own_frame[0];
    now.eip = (uintptr_t)__builtin_return_address(0);
    begin_report();
    sink_vprintf(report, format, arguments);
    finish_report(&now, (uintptr_t)&own_frame[2]);
}

void panic_init(struct sink *output)
{
    report = output;
    panic_set_handler(report_plain_panic);
}

void panic_set_thread_namer(const char *(*namer)(void))
{
    thread_namer = namer;
}
