/* Traps, ring 3, and the pieces of a panic report. */
#include "boot/layout.h"
#include "kernel/cpu/backtrace.h"
#include "kernel/cpu/features.h"
#include "kernel/cpu/panic.h"
#include "kernel/cpu/symbols.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/string.h"
#include "kernel/thread/thread.h"
#include "tests/kernel/selftest.h"

static struct trap_frame seen;
static uint32_t handler_flags;
static char report[2048];

static void record_and_answer(struct trap_frame *frame)
{
    handler_flags = read_eflags();
    memcpy(&seen, frame, offsetof(struct trap_frame, user_esp));
    frame->eax = frame->ebx + frame->ecx;
}

SELFTEST(trap_saves_registers_and_returns_changes)
{
    trap_handler previous = trap_register(TRAP_SYSTEM_CALL, record_and_answer);
    uint32_t eax = 1;

    __asm__ volatile("std; int $0x80; cld"
                     : "+a"(eax)
                     : "b"(20), "c"(300), "d"(4), "S"(5), "D"(6)
                     : "memory");
    trap_register(TRAP_SYSTEM_CALL, previous);
    EXPECT_EQUAL(eax, 320);
    EXPECT(seen.eax == 1 && seen.edx == 4 && seen.esi == 5 && seen.edi == 6);
    EXPECT_EQUAL(seen.vector, TRAP_SYSTEM_CALL);
    EXPECT(!trap_from_user(&seen));
    EXPECT(seen.eflags & EFLAGS_DIRECTION);
    EXPECT_EQUAL(handler_flags & (EFLAGS_DIRECTION | EFLAGS_INTERRUPTS), 0);
    EXPECT(interrupts_are_enabled());
}

static void record_and_resume_at_ecx(struct trap_frame *frame)
{
    memcpy(&seen, frame, offsetof(struct trap_frame, user_esp));
    frame->eip = frame->ecx;
}

SELFTEST(trap_passes_on_the_error_code)
{
    trap_handler previous = trap_register(TRAP_GENERAL_PROTECTION, record_and_resume_at_ecx);
    const uint32_t bad_selector = SELECTOR(GDT_SLOTS, RING_KERNEL);

    __asm__ volatile("mov $1f, %%ecx; mov %0, %%es; 1:" : : "a"(bad_selector) : "ecx", "memory");
    trap_register(TRAP_GENERAL_PROTECTION, previous);
    EXPECT_EQUAL(seen.vector, TRAP_GENERAL_PROTECTION);
    EXPECT_EQUAL(seen.error_code, bad_selector);
}

static unsigned user_returns;
static trap_handler real_fault_handler;

static void count_user_return(UNUSED struct trap_frame *frame)
{
    user_returns++;
}

static void end_thread_at_user_fault(struct trap_frame *frame)
{
    if (!trap_from_user(frame)) {
        real_fault_handler(frame);
        return;
    }
    seen = *frame;
    EXPECT((char *)(frame + 1) == current_thread->stack_top);
    thread_exit();
}

static void run_kernel_text_in_ring_3(UNUSED void *argument)
{
    struct trap_frame frame = {
        .eip = (uintptr_t)kernel_main,
        .cs = SELECTOR_USER_CODE,
        .ds = SELECTOR_USER_DATA,
        .es = SELECTOR_USER_DATA,
        .user_ss = SELECTOR_USER_DATA,
        .user_esp = 0x12345678,
        .eflags = EFLAGS_ALWAYS_SET,
    };

    trap_return(&frame);
}

SELFTEST(trap_from_ring_3_lands_on_the_threads_stack)
{
    struct thread *thread = thread_create("ring 3", run_kernel_text_in_ring_3, NULL);

    REQUIRE(thread);

    trap_handler previous_hook = trap_set_user_return_hook(count_user_return);

    user_returns = 0;
    real_fault_handler = trap_register(TRAP_PAGE_FAULT, end_thread_at_user_fault);
    thread_join(thread);
    trap_register(TRAP_PAGE_FAULT, real_fault_handler);
    trap_set_user_return_hook(previous_hook);
    EXPECT_EQUAL(user_returns, 1);
    EXPECT_EQUAL(seen.error_code & ~PAGE_FAULT_FETCH, PAGE_FAULT_USER | PAGE_FAULT_PROTECTION);
    EXPECT_EQUAL(seen.eip, (uintptr_t)kernel_main);
    EXPECT_EQUAL(seen.user_esp, 0x12345678);
    EXPECT_EQUAL((uint16_t)seen.ds, SELECTOR_USER_DATA);
}

SELFTEST(cpu_tls_slot_moves_a_segments_base)
{
    static const uint32_t words[] = {11, 22};
    const uint8_t present_user_data = 0xF3;
    uint32_t value;

    gdt_set_tls(0, segment_descriptor((uintptr_t)words, sizeof(words) - 1, present_user_data, 0));
    __asm__ volatile("push %%es; mov %1, %%es; mov %%es:4, %0; pop %%es"
                     : "=r"(value)
                     : "r"(SELECTOR(GDT_TLS_FIRST, RING_USER))
                     : "memory");
    gdt_set_tls(0, 0);
    EXPECT_EQUAL(value, 22);
}

SELFTEST(cpu_runs_sse2_instructions)
{
    uint32_t value = 21;

    if (!cpu_features.sse2)
        SKIP("this processor has no SSE2");
    __asm__ volatile("movd %0, %%xmm0; paddd %%xmm0, %%xmm0; movd %%xmm0, %0" : "+r"(value));
    EXPECT_EQUAL(value, 42);
}

SELFTEST(panic_symbols_name_functions_and_nothing_else)
{
    uint32_t offset = 0;
    const char *name = symbol_name((uintptr_t)kernel_main + 3, &offset);

    EXPECT(name && text_equal(name, "kernel_main"));
    EXPECT_EQUAL(offset, 3);
    EXPECT(symbol_name(0, &offset) == NULL);
    EXPECT(symbol_name((uintptr_t)report, &offset) == NULL);
}

static void trace_from(uintptr_t eip, uintptr_t ebp)
{
    struct text_buffer buffer;

    backtrace_print(text_buffer_open(&buffer, report, sizeof(report)), eip, ebp);
}

static void trace_in_handler(UNUSED struct trap_frame *frame)
{
    uintptr_t ebp = (uintptr_t)__builtin_frame_address(0);

    trace_from((uintptr_t)trace_in_handler, ebp);
    __asm__ volatile("" : : : "memory"); /* no tail call: the frame must stay */
}

SELFTEST(panic_backtrace_crosses_a_trap)
{
    trap_handler previous = trap_register(TRAP_BREAKPOINT, trace_in_handler);

    __asm__ volatile("int3" : : : "memory");
    trap_register(TRAP_BREAKPOINT, previous);

    const char *trap = strstr(report, "-- breakpoint in kernel mode --");

    REQUIRE(trap);
    EXPECT(strstr(trap, __func__) != NULL);
    EXPECT(strstr(trap, "kernel_main+") || strstr(trap, "thread_start+"));
}

SELFTEST(panic_backtrace_survives_a_damaged_chain)
{
    volatile uintptr_t loop[3] = {(uintptr_t)loop, 2, 0};
    const uintptr_t wild[] = {0, 4, UINTPTR_MAX, (uintptr_t)boot_stack_guard,
                              (uintptr_t)current_thread->stack_top - 4};

    for (size_t i = 0; i < ARRAY_LENGTH(wild); i++) {
        trace_from(1, wild[i]);
        EXPECT(text_equal(report, "  00000001 ?\n"));
    }
    trace_from(1, (uintptr_t)loop);
    EXPECT(text_equal(report, "  00000001 ?\n  00000002 ?\n"));
}

SELFTEST(panic_decodes_the_error_code_and_flags)
{
    struct trap_frame frame = {.vector = TRAP_PAGE_FAULT, .error_code = 3, .eflags = 0x243};
    struct text_buffer buffer;

    print_registers(text_buffer_open(&buffer, report, sizeof(report)), &frame, 0);
    EXPECT(strstr(report, "kernel write, protection violation") != NULL);
    EXPECT(strstr(report, "[ CF ZF IF ]") != NULL);
}
