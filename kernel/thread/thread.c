/*
 * The scheduler: round robin on one processor, with one ready queue.
 *
 *     ready --run_next--> running --thread_block--> blocked --thread_wake--> ready
 *                         running --thread_yield--> ready
 *
 * Nothing takes the processor from kernel code. A timer tick or a wake-up only sets
 * thread_should_yield. The running thread looks at that flag in thread_yield_if_needed, which it
 * calls in long loops and before it returns to user mode. So programs are pre-empted, while the
 * memory manager needs no locks between one sleep or yield and the next.
 *
 * A major page fault shows the whole cycle. The faulting thread starts a disk read and calls
 * thread_block, and run_next switches to another thread. The disk's interrupt handler calls
 * thread_wake, which puts the first thread back in the ready queue. When its turn comes, it returns
 * from thread_block and finishes the fault.
 *
 * A woken kernel thread, such as the swap writer, goes ahead of the programs in the queue, since
 * they may be waiting for its work.
 */
#include "kernel/thread/thread.h"

#include "boot/layout.h"
#include "kernel/cpu/panic.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/string.h"
#include "mm/phys/heap.h"

/* What switch_stacks leaves on the stack of a thread that is not running. */
struct switch_frame {
    uint32_t edi, esi, ebx, ebp;
    void (*resume_at)(void);
};

void switch_stacks(uintptr_t *save_esp, uintptr_t load_esp);

static struct thread first_thread = {
    .name = "main",
    .stack_top = boot_stack_top,
    .joiners = LIST_INIT(first_thread.joiners),
};

struct thread *current_thread = &first_thread;
struct list all_threads = LIST_INIT(all_threads);
uint32_t thread_switch_count, thread_turn_count;
struct cpu_ticks busy_ticks;
uint32_t idle_ticks;
volatile bool thread_should_yield;

static struct list ready_queue = LIST_INIT(ready_queue); /* changed only with interrupts off */
static bool slice_is_over;
static thread_switch_hook switch_hook;
static void *(*allocate_stack)(size_t size);
static void (*release_stack)(void *stack, size_t size);

static const char *current_name(void)
{
    return current_thread->name;
}

void thread_init(void)
{
    list_append(&all_threads, &first_thread.all_link);
    panic_set_thread_namer(current_name);
}

void thread_set_stack_source(void *(*allocate)(size_t size),
                             void (*release)(void *stack, size_t size))
{
    allocate_stack = allocate;
    release_stack = release;
}

thread_switch_hook thread_set_switch_hook(thread_switch_hook on_switch)
{
    thread_switch_hook previous = switch_hook;

    switch_hook = on_switch;
    return previous;
}

/* The context switch. It returns only when some other thread switches back to this one. */
static void switch_to(struct thread *next)
{
    struct thread *previous = current_thread;

    if (switch_hook)
        switch_hook(previous, next);
    /* Loading CR3 flushes the TLB, so do it only if the address space really changes. */
    if (next->page_directory != 0 && next->page_directory != read_cr3())
        write_cr3(next->page_directory);
    /* Tell the processor which kernel stack to use at the next trap from user mode. */
    kernel_task.esp0 = (uintptr_t)next->stack_top;
    current_thread = next;
    thread_switch_count++;
    switch_stacks(&previous->saved_esp, next->saved_esp);
}

/*
 * Runs the thread at the head of the ready queue. There is no idle thread: while the queue is
 * empty, the processor halts here until an interrupt wakes someone. Call it with interrupts off.
 */
static void run_next(void)
{
    while (list_is_empty(&ready_queue))
        wait_for_interrupt();

    struct thread *next = LIST_FIRST(&ready_queue, struct thread, queue_link);

    list_remove(&next->queue_link);
    next->state = THREAD_RUNNING;
    thread_turn_count++;
    thread_should_yield = slice_is_over;
    if (next != current_thread)
        switch_to(next);
}

static struct list *first_ready_program(void)
{
    LIST_FOR_EACH (thread, &ready_queue, struct thread, queue_link)
        if (thread->process)
            return &thread->queue_link;
    return &ready_queue;
}

static void make_ready(struct thread *thread, bool ahead_of_programs)
{
    thread->state = THREAD_READY;
    list_insert_before(ahead_of_programs ? first_ready_program() : &ready_queue,
                       &thread->queue_link);
    thread_should_yield = true;
}

void thread_block(struct list *queue)
{
    ASSERT_CHECKED(!interrupts_are_enabled() && current_thread->state == THREAD_RUNNING);
    current_thread->state = THREAD_BLOCKED;
    list_append(queue, &current_thread->queue_link);
    run_next();
}

void thread_wake(struct thread *thread)
{
    if (thread->state != THREAD_BLOCKED)
        return;
    list_remove(&thread->queue_link);
    make_ready(thread, !thread->process);
}

void thread_end_time_slice(void)
{
    thread_should_yield = slice_is_over = !list_is_empty(&ready_queue);
}

void thread_charge_tick(bool in_user_mode)
{
    if (current_thread->state != THREAD_RUNNING) {
        idle_ticks++;
    } else if (in_user_mode) {
        current_thread->ticks.user++;
        busy_ticks.user++;
    } else {
        current_thread->ticks.system++;
        busy_ticks.system++;
    }
}

/* Goes back into the ready queue: ahead of the other programs if it keeps its turn, else last. */
static void yield_processor(bool keeps_its_turn)
{
    uint32_t flags = interrupts_save();

    slice_is_over &= keeps_its_turn;
    make_ready(current_thread, keeps_its_turn);
    run_next();
    interrupts_restore(flags);
}

void thread_yield(void)
{
    yield_processor(false);
}

/*
 * A thread whose time slice is not over keeps its turn, and runs again right after the kernel
 * thread that was woken. If each page fault passed the processor to another program, they could
 * evict each other's pages before any of them finished an instruction. Likewise the read-ahead
 * thread must stay ahead of the reader that it has just woken.
 */
void thread_reschedule(void)
{
    yield_processor(!slice_is_over);
}

void thread_interrupt(struct thread *thread)
{
    uint32_t flags = interrupts_save();

    thread->interrupted = true;
    thread_wake(thread);
    interrupts_restore(flags);
}

static void thread_start(void)
{
#ifdef __GCC_HAVE_DWARF2_CFI_ASM
    __asm__(".cfi_undefined eip"); /* tells gdb that nothing called this */
#endif
    interrupts_enable();
    current_thread->function(current_thread->argument);
    thread_exit();
}

/* Makes the stack look as if the thread had been switched out just before thread_start. */
static void prepare_stack(struct thread *thread, char *stack)
{
    thread->stack_top = stack + KERNEL_STACK_SIZE;

    uintptr_t *return_address = (uintptr_t *)thread->stack_top - 1;
    struct switch_frame *frame = (struct switch_frame *)return_address - 1;

    *return_address = 0;
    *frame = (struct switch_frame){.resume_at = thread_start};
    thread->saved_esp = (uintptr_t)frame;
}

struct thread *thread_create(const char *name, void (*function)(void *argument), void *argument)
{
    static unsigned last_id;

    ASSERT(allocate_stack);

    struct thread *thread = heap_alloc_zeroed(sizeof(*thread));

    if (!thread)
        return NULL;

    char *stack = allocate_stack(KERNEL_STACK_SIZE);

    if (!stack) {
        heap_free(thread);
        return NULL;
    }
    prepare_stack(thread, stack);
    text_copy(thread->name, sizeof(thread->name), name);
    thread->id = ++last_id;
    thread->function = function;
    thread->argument = argument;
    list_init(&thread->joiners);
    list_append(&all_threads, &thread->all_link);

    uint32_t flags = interrupts_save();

    make_ready(thread, false);
    interrupts_restore(flags);
    return thread;
}

void thread_exit(void)
{
    interrupts_disable();
    current_thread->state = THREAD_EXITED;
    if (!list_is_empty(&current_thread->joiners))
        thread_wake(LIST_FIRST(&current_thread->joiners, struct thread, queue_link));
    run_next();
    panic("thread %s ran after it exited", current_thread->name);
}

void thread_join(struct thread *thread)
{
    ASSERT(thread != current_thread && thread != &first_thread && list_is_empty(&thread->joiners));

    uint32_t flags = interrupts_save();

    while (thread->state != THREAD_EXITED)
        thread_block(&thread->joiners);
    interrupts_restore(flags);
    list_remove(&thread->all_link);
    release_stack(thread->stack_top - KERNEL_STACK_SIZE, KERNEL_STACK_SIZE);
    heap_free(thread);
}
