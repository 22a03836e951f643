/* The calls that send, mask, handle and wait for signals. */
#include "kernel/process/handler_frame.h"
#include "kernel/process/signal.h"
#include "kernel/syscall/times.h"

enum { MASK_BLOCK, MASK_UNBLOCK, MASK_SET };
enum { SMALLEST_HANDLER_STACK = 2048 };

static struct signal_state *my_signals(void)
{
    return &current_process()->signals;
}

static struct signal_cause from_me(int code)
{
    return (struct signal_cause){.code = (int16_t)code, .source = (uint32_t)current_process()->pid};
}

/* Signal 0 only asks whether the process is there. */
static int send_to(int pid, unsigned number, int code)
{
    struct process *process = process_find(pid);

    if (number > SIGNAL_LAST)
        return -EINVAL;
    if (process && number != 0)
        signal_send(process, (int)number, from_me(code));
    return process ? 0 : pid == MONITOR_PID ? -EPERM : -ESRCH;
}

SYSCALL(37, kill, int pid, unsigned number)
{
    int result = -ESRCH;

    if (pid > 0 || number > SIGNAL_LAST)
        return send_to(pid, number, SENT_BY_KILL);
    if (pid != -1)
        return signal_send_to_group(pid == 0 ? current_process()->group : (int)-(unsigned)pid,
                                    (int)number, from_me(SENT_BY_KILL))
                   ? 0
                   : -ESRCH;
    LIST_FOR_EACH (process, &all_processes, struct process, link)
        if (process != current_process()) {
            if (number != 0)
                signal_send_as_one_of_many(process, (int)number, from_me(SENT_BY_KILL));
            result = 0;
        }
    return result;
}

SYSCALL(270, tgkill, int pid, int thread, unsigned number)
{
    return pid <= 0 || thread <= 0 ? -EINVAL
           : pid != thread         ? -ESRCH
                                   : send_to(pid, number, SENT_BY_TKILL);
}

SYSCALL(238, tkill, int thread, unsigned number)
{
    return sys_tgkill(thread, thread, number);
}

SYSCALL(174, rt_sigaction, int number, const struct signal_action *wanted,
        struct signal_action *previous, size_t mask_size)
{
    if (number < 1 || number > SIGNAL_LAST || mask_size != sizeof(uint64_t) ||
        (wanted && SIGNAL_BIT(number) & SIGNALS_UNBLOCKABLE))
        return -EINVAL;

    struct signal_action *action = &my_signals()->actions[number - 1], old = *action, new = old;

    if (wanted && copy_from_user(&new, wanted, sizeof new) != 0)
        return -EFAULT;
    *action = new;
    if (wanted && signal_effect(current_process(), number) == SIGNAL_IS_IGNORED)
        my_signals()->pending &= ~SIGNAL_BIT(number);
    return previous ? copy_to_user(previous, &old, sizeof old) : 0;
}

static int read_mask(uint64_t *mask, const uint64_t *user_mask, size_t size)
{
    return size == sizeof *mask ? copy_from_user(mask, user_mask, size) : -EINVAL;
}

static int change_blocked(unsigned how, uint64_t mask)
{
    uint64_t old = my_signals()->blocked;

    if (how > MASK_SET)
        return -EINVAL;
    signal_set_blocked(how == MASK_BLOCK ? old | mask : how == MASK_UNBLOCK ? old & ~mask : mask);
    return 0;
}

SYSCALL(175, rt_sigprocmask, unsigned how, const uint64_t *wanted, uint64_t *previous, size_t size)
{
    uint64_t old = my_signals()->blocked, mask;
    int error = wanted ? read_mask(&mask, wanted, size) : 0;

    if (error || (wanted && (error = change_blocked(how, mask)) != 0))
        return error;
    return previous ? copy_to_user(previous, &old, sizeof old) : 0;
}

/* The old form knows only the first 32 signals. The C library's swapcontext still uses it. */
SYSCALL(126, sigprocmask, unsigned how, const uint32_t *wanted, uint32_t *previous)
{
    uint64_t old = my_signals()->blocked, mask = how == MASK_SET ? old : 0;
    int error = wanted ? copy_from_user(&mask, wanted, sizeof *wanted) : 0;

    if (error || (wanted && (error = change_blocked(how, mask)) != 0))
        return error;
    return previous ? copy_to_user(previous, &old, sizeof *previous) : 0;
}

SYSCALL(176, rt_sigpending, uint64_t *result, size_t size)
{
    uint64_t waiting = my_signals()->pending & my_signals()->blocked;

    return size <= sizeof waiting ? copy_to_user(result, &waiting, size) : -EINVAL;
}

SYSCALL(29, pause, void)
{
    static struct wait_queue nothing = WAIT_QUEUE_INIT(nothing);

    (void)WAIT_UNTIL_INTERRUPTIBLE(&nothing, false);
    return -EINTR_ALWAYS;
}

SYSCALL(179, rt_sigsuspend, const uint64_t *user_mask, size_t size)
{
    uint64_t mask;
    int error = read_mask(&mask, user_mask, size);

    if (error)
        return error;
    signal_block_for_call(mask);
    return sys_pause();
}

/* Gives the lowest of the wanted signals, which is then no longer pending; or an error. */
static int await_signal(uint64_t wanted, uint64_t deadline)
{
    struct signal_state *signals = my_signals();
    int result = 0;

    while (result == 0 && !(signals->pending & wanted))
        result = wait_for_call(&signal_arrived, deadline);
    if (!(signals->pending & wanted))
        return result == -ETIMEDOUT ? -EAGAIN : result;

    int number = __builtin_ctzll(signals->pending & wanted) + 1;

    signals->pending &= ~SIGNAL_BIT(number);
    current_process()->interrupted_deadline_ns = 0;
    return number;
}

static int take_signal(const uint64_t *user_mask, size_t size, struct signal_information *result,
                       const void *timeout, enum time_format format)
{
    uint64_t mask, ns;
    int error = read_mask(&mask, user_mask, size);

    if (error || (error = timeout_from_user(&ns, timeout, format)) != 0)
        return error;

    int number = await_signal(mask & ~SIGNALS_UNBLOCKABLE, deadline_after(ns));

    if (number < 0 || !result)
        return number;

    struct signal_information information =
        signal_describe(number, my_signals()->causes[number - 1]);

    return copy_to_user(result, &information, sizeof information) == 0 ? number : -EFAULT;
}

SYSCALL(177, rt_sigtimedwait, const uint64_t *mask, struct signal_information *result,
        const void *timeout, size_t size)
{
    return take_signal(mask, size, result, timeout, TIMESPEC);
}

SYSCALL(421, rt_sigtimedwait_time64, const uint64_t *mask, struct signal_information *result,
        const void *timeout, size_t size)
{
    return take_signal(mask, size, result, timeout, TIMESPEC_64);
}

SYSCALL(186, sigaltstack, const struct signal_stack *wanted, struct signal_stack *previous)
{
    struct signal_stack old = handler_stack_at(current_registers()->user_esp), new;

    if (wanted) {
        if (copy_from_user(&new, wanted, sizeof new) != 0)
            return -EFAULT;
        if (old.flags == STACK_IN_USE)
            return -EPERM;
        if (new.flags > STACK_DISABLED)
            return -EINVAL;
        if (new.flags != STACK_DISABLED &&new.size < SMALLEST_HANDLER_STACK)
            return -ENOMEM;
        my_signals()->stack = new.flags == STACK_DISABLED ? (struct signal_stack){0} : new;
    }
    return previous ? copy_to_user(previous, &old, sizeof old) : 0;
}

static int return_from_handler(unsigned popped)
{
    if (handler_leave(current_registers(), popped) != 0)
        signal_force(SIGSEGV, (struct signal_cause){.code = SENT_BY_KERNEL});
    return (int)current_registers()->eax;
}

/* The handler has popped its return address, and the C library's stub the signal's number. */
SYSCALL(119, sigreturn, void)
{
    return return_from_handler(2);
}

SYSCALL(173, rt_sigreturn, void)
{
    return return_from_handler(1);
}
