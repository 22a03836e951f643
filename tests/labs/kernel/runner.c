/*
 * Runs the cases that the kernel option check=NAME,NAME names, and then powers off. Without that
 * option the kernel boots as usual. Each __wrap_ function here is called in place of the kernel's
 * function of that name (tools/labs/build.mk), and __real_ is the kernel's own.
 */
#include "boot/multiboot.h"
#include "drivers/console/console.h"
#include "drivers/power.h"
#include "kernel/cpu/panic.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/string.h"
#include "kernel/monitor/prompt/command.h"
#include "kernel/monitor/prompt/options.h"
#include "tests/labs/kernel/fixtures.h"

/*
 * The watchdog's limits. The grader's machine runs ten million instructions in a tick, on any host.
 * No correct case needs a quarter of this.
 */
enum { BUSY_TICKS_MOST = 25, PROGRAM_TICKS_MOST = 200, SECONDS_MOST = 180 };
enum { NAMES_SIZE = 1024, ENDLESS_FAULTS = 1000 };

extern const struct lab_case __start_lab_cases[], __stop_lab_cases[];

bool __real_options_parse(struct options *options, const char *command_line,
                          const char *(*policy_name)(size_t index), struct sink *errors);
bool __real_physical_memory_start(struct boot_info *boot, bool with_pae);
bool __real_virtual_memory_start(void);
int __real_tree_start(void);
void __real_monitor_prompt(void);
void __real_time_tick(void);

static char command_line[NAMES_SIZE];
static char *names; /* of the cases that are still to run; NULL without check= */
static const struct lab_case *running;
static unsigned finished;

static struct {
    uint32_t busy_ticks, ticks;
} watchdog;

void case_fail(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    sink_vprintf(console, format, arguments);
    va_end(arguments);
    console_printf("\nnot ok %u %s\n", finished + 1, running->name);
    power_off(STATUS_FAILED);
}

bool cases_are_wanted(void)
{
    return names != NULL;
}

static const struct lab_case *next_case(void)
{
    size_t length = strchr(names, ',') ? (size_t)(strchr(names, ',') - names) : strlen(names);

    for (const struct lab_case *next = __start_lab_cases; next < __stop_lab_cases; next++)
        if (strlen(next->name) == length && strncmp(next->name, names, length) == 0)
            return next;
    panic("check=: this lab has no case %s", names);
}

static trap_handler kernels_fault_handler;

/* A fault that is never resolved is the commonest kind of hang, and deserves its own message. */
static void count_repeated_faults(struct trap_frame *frame)
{
    static uint32_t address, repeats;

    repeats = read_cr2() == address ? repeats + 1 : 0;
    address = read_cr2();
    CHECK(repeats < ENDLESS_FAULTS,
          "Expected a %s 0x%08x to succeed after its fault, but it faults again and again. When "
          "the handler returns, the page must be mapped and allow that access.",
          frame->error_code & PAGE_FAULT_WRITE ? "write to" : "read of", address);
    kernels_fault_handler(frame);
}

static void run_cases_at(enum stage stage)
{
    if (names && stage == WITH_PAGING)
        kernels_fault_handler = trap_register(TRAP_PAGE_FAULT, count_repeated_faults);
    while (names && (running = next_case())->stage == stage) {
        watchdog.busy_ticks = watchdog.ticks = 0;
        if (stage >= WITH_PAGING)
            fixtures_start();
        running->run();
        if (stage >= WITH_PAGING)
            fixtures_finish(stage);
        console_printf("ok %u %s\n", ++finished, running->name);
        names += strlen(running->name);
        if (*names++ == '\0')
            power_off(STATUS_OK);
    }
}

/* The grader puts check= last. The kernel would refuse it, so it gets the words before that. */
bool __wrap_options_parse(struct options *options, const char *given,
                          const char *(*policy_name)(size_t index), struct sink *errors)
{
    text_copy(command_line, sizeof command_line, given);
    if ((names = strstr(command_line, " check=")) != NULL) {
        *names = '\0';
        names += strlen(" check=");
    }
    return __real_options_parse(options, names ? command_line : given, policy_name, errors);
}

bool __wrap_physical_memory_start(struct boot_info *boot, bool with_pae)
{
    run_cases_at(AT_BOOT);
    return __real_physical_memory_start(boot, with_pae);
}

bool __wrap_virtual_memory_start(void)
{
    run_cases_at(WITH_FRAMES);
    return __real_virtual_memory_start();
}

int __wrap_tree_start(void)
{
    run_cases_at(WITH_PAGING);
    return __real_tree_start();
}

void __wrap_monitor_prompt(void)
{
    run_cases_at(WITH_PROGRAMS);
    __real_monitor_prompt();
}

/* The watchdog. It stops a case that hangs with a panic, whose backtrace shows where. */
void __wrap_time_tick(void)
{
    __real_time_tick();
    if (!running)
        return;
    watchdog.busy_ticks += current_thread->state == THREAD_RUNNING;
    if (watchdog.busy_ticks >
        (running->stage == WITH_PROGRAMS ? PROGRAM_TICKS_MOST : BUSY_TICKS_MOST))
        panic_at_trap(irq_frame,
                      "Expected the case to finish, but it seems to be in an endless loop");
    if (++watchdog.ticks > SECONDS_MOST * TICKS_PER_SECOND)
        panic_at_trap(irq_frame, "Expected the case to finish, but it waits for something that "
                                 "never happens");
}
