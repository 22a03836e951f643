/* Registers across pre-emption and handlers, and what sigreturn takes from a spoiled frame. */
#include "tests/programs/suite.h"

#include <asm/ldt.h>
#include <ucontext.h>

enum { IO_PRIVILEGE = 3 << 12, INTERRUPTS = 1 << 9, NESTED_TASK = 1 << 14, VIRTUAL_8086 = 1 << 17 };
enum { MXCSR_DEFAULT = 0x1F80, MXCSR_ROUND_DOWN = 0x2000 };

/* The program is built without SSE, so the compiler leaves these registers alone. */
static void load_registers(uint32_t value)
{
    uint32_t control = MXCSR_DEFAULT | (value % 2 ? MXCSR_ROUND_DOWN : 0);

    __asm__ volatile("fildl %0; movd %0, %%xmm7; ldmxcsr %1" : : "m"(value), "m"(control));
}

static void expect_registers(uint32_t value)
{
    uint32_t x87, sse, control;

    __asm__ volatile("fistpl %0; movd %%xmm7, %1; stmxcsr %2"
                     : "=m"(x87), "=m"(sse), "=m"(control));
    EXPECT_EQUAL(x87, value);
    EXPECT_EQUAL(sse, value);
    EXPECT_EQUAL(control, MXCSR_DEFAULT | (value % 2 ? MXCSR_ROUND_DOWN : 0));
}

/* They take turns without a call, so only the timer can get the other one running. */
static void take_turns(volatile char *turn, char me)
{
    for (uint32_t round = 0; round < 4; round++) {
        load_registers(100 * round + me);
        while (*turn != me)
            continue;
        *turn = !me;
        expect_registers(100 * round + me);
    }
}

CASE(timer_preempts_and_keeps_x87_and_sse)
{
    char *turn = map_pages(1, MAP_SHARED);
    pid_t child;

    IN_CHILD (child)
        take_turns(turn, 1);
    take_turns(turn, 0);
    EXPECT_EQUAL(outcome(child), 0);
}

CASE(fork_passes_on_x87_and_sse)
{
    load_registers(77);

    pid_t child = syscall(SYS_fork);

    expect_registers(77);
    EXPECT(child == 0 || outcome(child) == 0);
}

static void use_registers(int signal, siginfo_t *details, void *context)
{
    (void)details, (void)context;
    load_registers(signal);
    if (signal == SIGUSR1) {
        kill(getpid(), SIGUSR2);
        expect_registers(signal);
    }
}

CASE(nested_handlers_keep_x87_and_sse)
{
    handle(SIGUSR1, use_registers, 0);
    handle(SIGUSR2, use_registers, 0);
    load_registers(33);
    kill(getpid(), SIGUSR1);
    expect_registers(33);
}

static int spoiled_register;
static uint32_t spoiled_value;

static void spoil_register(int signal, siginfo_t *details, void *context)
{
    (void)signal, (void)details;
    ((ucontext_t *)context)->uc_mcontext.gregs[spoiled_register] = (greg_t)spoiled_value;
}

/* Everything after the machine context and the signal mask, where x87 and SSE state is kept. */
static void spoil_fpu(int signal, siginfo_t *details, void *context)
{
    ucontext_t *saved = context;
    char *state = (char *)saved->uc_mcontext.fpregs;

    (void)signal, (void)details;
    memset(state ? state : (char *)&saved->uc_sigmask + 8, 0xFF, 512);
}

/* A kernel may mend the frame or end the process; it may not grant anything. */
static void expect_no_privilege_after(void (*handler)(int, siginfo_t *, void *))
{
    pid_t child;

    IN_CHILD (child) {
        uint32_t flags, code_segment;

        handle(SIGUSR1, handler, 0);
        kill(getpid(), SIGUSR1);
        __asm__ volatile("pushf; pop %0; mov %%cs, %1" : "=r"(flags), "=r"(code_segment));
        EXPECT_EQUAL(flags & (IO_PRIVILEGE | INTERRUPTS | NESTED_TASK), INTERRUPTS);
        EXPECT_EQUAL(code_segment & 3, 3);
        EXPECT_EQUAL(probe(READ, KERNEL_ADDRESS).si_signo, SIGSEGV);
    }

    int result = outcome(child);

    EXPECT(result == 0 || result == KILLED_BY + SIGSEGV || result == KILLED_BY + SIGILL);
}

CASE(sigreturn_grants_no_privilege)
{
    static const uint32_t spoilers[][2] = {
        {REG_EFL, IO_PRIVILEGE | NESTED_TASK | VIRTUAL_8086},
        {REG_CS, 0x08},
        {REG_CS, 0x60},
        {REG_SS, 0x10},
        {REG_SS, 0},
        {REG_DS, 0x10},
        {REG_ES, 0xFFFF},
        {REG_FS, 0x28},
        {REG_GS, 0x1234},
        {REG_EIP, 0xC0100000},
        {REG_ESP, 0xC0100000},
    };

    for (size_t i = 0; i < LENGTH(spoilers); i++) {
        spoiled_register = (int)spoilers[i][0];
        spoiled_value = spoilers[i][1];
        expect_no_privilege_after(spoil_register);
    }
    expect_no_privilege_after(spoil_fpu);
}

CASE(sigreturn_without_a_frame_is_fatal)
{
    char *noise = map_pages(2, MAP_PRIVATE);
    char *stacks[] = {NULL, KERNEL_ADDRESS, noise + PAGE};
    pid_t child;

    memset(noise, 0xFF, 2 * PAGE);
    for (size_t i = 0; i < 2 * LENGTH(stacks); i++) {
        IN_CHILD (child)
            __asm__ volatile("mov %1, %%esp; int $0x80; hlt"
                             :
                             : "a"(i % 2 ? SYS_sigreturn : SYS_rt_sigreturn), "r"(stacks[i / 2]));
        EXPECT_EQUAL(outcome(child), KILLED_BY + SIGSEGV);
    }
}

/* The return from the call must load a stack segment that the call has just made unfit. */
CASE(spoiling_a_loaded_segment_harms_no_other)
{
    struct user_desc segment = {
        .entry_number = -1, .limit = 0xFFFFF, .seg_32bit = 1, .limit_in_pages = 1, .useable = 1};
    pid_t child;

    EXPECT_EQUAL(syscall(SYS_set_thread_area, &segment), 0);
    segment.read_exec_only = 1;
    IN_CHILD (child)
        __asm__ volatile("mov %2, %%ss; int $0x80; hlt"
                         :
                         : "a"(SYS_set_thread_area), "b"(&segment),
                           "r"(segment.entry_number * 8 + 3)
                         : "memory");
    EXPECT(outcome(child) > KILLED_BY);
}
