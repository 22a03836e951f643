#include "kernel/process/handler_frame.h"

#include "kernel/lib/string.h"
#include "kernel/process/signal.h"
#include "kernel/process/user.h"

#define EFLAGS_SINGLE_STEP (1u << 8)
#define EFLAGS_FOR_PROGRAMS                                                                        \
    0x00050DD5u /* arithmetic, direction, single step, resume, alignment                           \
                 */

enum { STACK_ALIGNMENT = 16 };

/* Linux's mcontext_t and ucontext_t. */
struct machine_context {
    uint32_t gs, fs, es, ds, edi, esi, ebp, esp, ebx, edx, ecx, eax;
    uint32_t vector, error_code, eip, cs, eflags, esp_again, ss, fpu, old_mask, fault_address;
};

struct handler_context {
    uint32_t flags, link;
    struct signal_stack stack;
    struct machine_context machine;
    uint64_t mask;
};

/* Handlers with and without SA_SIGINFO get the same frame; the latter ignore two arguments. */
struct handler_frame {
    uint32_t return_address;
    int32_t number;
    uint32_t information_address, context_address;
    struct signal_information information;
    struct handler_context context;
    uint8_t fpu[sizeof(struct fpu_state)];
};

_Static_assert(sizeof(struct signal_information) == 128 && sizeof(struct machine_context) == 88,
               "Linux's layouts");

struct signal_stack handler_stack_at(uint32_t esp)
{
    struct signal_stack stack = current_process()->signals.stack;

    stack.flags = stack.size == 0                  ? STACK_DISABLED
                  : esp - stack.base <= stack.size ? STACK_IN_USE
                                                   : 0;
    return stack;
}

static struct machine_context capture(const struct trap_frame *from,
                                      const struct user_context *context, uint32_t fault_address)
{
    return (struct machine_context){.gs = context->gs,
                                    .fs = context->fs,
                                    .es = (uint16_t)from->es,
                                    .ds = (uint16_t)from->ds,
                                    .edi = from->edi,
                                    .esi = from->esi,
                                    .ebp = from->ebp,
                                    .esp = from->user_esp,
                                    .ebx = from->ebx,
                                    .edx = from->edx,
                                    .ecx = from->ecx,
                                    .eax = from->eax,
                                    .vector = from->vector,
                                    .error_code = from->error_code,
                                    .eip = from->eip,
                                    .cs = SELECTOR_USER_CODE,
                                    .eflags = from->eflags,
                                    .esp_again = from->user_esp,
                                    .ss = SELECTOR_USER_DATA,
                                    .fault_address = fault_address};
}

/* The program may have changed any of it, so nothing privileged is taken over. */
static void resume(struct trap_frame *to, struct user_context *context,
                   const struct machine_context *from)
{
    *to = (struct trap_frame){.es = context_safe_selector(from->es),
                              .ds = context_safe_selector(from->ds),
                              .edi = from->edi,
                              .esi = from->esi,
                              .ebp = from->ebp,
                              .ebx = from->ebx,
                              .edx = from->edx,
                              .ecx = from->ecx,
                              .eax = from->eax,
                              .eip = from->eip,
                              .cs = SELECTOR_USER_CODE,
                              .eflags = (from->eflags & EFLAGS_FOR_PROGRAMS) | EFLAGS_INTERRUPTS |
                                        EFLAGS_ALWAYS_SET,
                              .user_esp = from->esp,
                              .user_ss = SELECTOR_USER_DATA};
    context->fs = context_safe_selector(from->fs);
    context->gs = context_safe_selector(from->gs);
}

/* A function expects its arguments, just above the return address, to be aligned. */
static uint32_t place_frame(uint32_t esp, const struct signal_action *action)
{
    struct signal_stack stack = handler_stack_at(esp);

    if (action->flags & SA_ON_STACK && stack.flags == 0)
        esp = stack.base + stack.size;
    return ROUND_DOWN(esp - sizeof(struct handler_frame), STACK_ALIGNMENT) - sizeof(uint32_t);
}

int handler_enter(struct trap_frame *registers, int number, uint64_t mask_after)
{
    struct process *process = current_process();
    const struct signal_action *action = &process->signals.actions[number - 1];
    const struct signal_cause *cause = &process->signals.causes[number - 1];
    uint32_t address = place_frame(registers->user_esp, action);

    context_save(&process->context);

    struct handler_frame frame = {
        .return_address = action->restorer,
        .number = number,
        .information_address = address + offsetof(struct handler_frame, information),
        .context_address = address + offsetof(struct handler_frame, context),
        .information = signal_describe(number, *cause),
        .context = {.stack = handler_stack_at(registers->user_esp),
                    .machine = capture(registers, &process->context, cause->source),
                    .mask = mask_after}};

    memcpy(frame.fpu, &process->context.fpu, sizeof frame.fpu);

    int error = copy_to_user((void *)address, &frame, sizeof frame);

    if (error)
        return error;
    fpu_state_init(&process->context.fpu);
    context_reload(&process->context);
    registers->eip = action->handler;
    registers->user_esp = address;
    registers->ds = registers->es = registers->user_ss = SELECTOR_USER_DATA;
    registers->eflags &= ~(EFLAGS_DIRECTION | EFLAGS_SINGLE_STEP);
    return 0;
}

int handler_leave(struct trap_frame *registers, unsigned popped)
{
    struct user_context *context = &current_process()->context;
    struct handler_frame frame;
    int error = copy_from_user(&frame, (uint32_t *)registers->user_esp - popped, sizeof frame);

    if (error)
        return error;
    resume(registers, context, &frame.context.machine);
    memcpy(&context->fpu, frame.fpu, sizeof frame.fpu);
    context_reload(context);
    signal_set_blocked(frame.context.mask);
    return 0;
}
