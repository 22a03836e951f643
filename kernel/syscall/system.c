/* The calls that ask about the machine. */
#include "drivers/entropy.h"
#include "kernel/lib/string.h"
#include "kernel/process/housekeeper.h"
#include "kernel/process/settings.h"
#include "kernel/syscall/arguments.h"
#include "mm/inspect/report.h"
#include "mm/phys/fault_injection.h"
#include "mm/phys/zone.h"
#include "mm/swap/swap.h"

enum { NAME_FIELD_SIZE = 65, RANDOM_FLAGS = 0x7, RANDOM_CHUNK = 256 };
enum { SET_NAME = 15, GET_NAME = 16, INJECT_FAILURES = 0x50414700 /* Pagoda's own */ };

SYSCALL(122, uname, void *result)
{
    static const char names[][NAME_FIELD_SIZE] = {"Pagoda", "pagoda", LINUX_RELEASE,
                                                  "Pagoda", "i686",   "(none)"};

    return copy_to_user(result, names, sizeof names);
}

struct system_information {
    uint32_t uptime, loads[3];
    uint32_t total, free, shared, buffers, total_swap, free_swap;
    uint32_t processes, total_high, free_high, unit, padding[2];
};

SYSCALL(116, sysinfo, struct system_information *result)
{
    struct system_information information = {
        .uptime = (uint32_t)(time_now_ms() / TICK_MS / TICKS_PER_SECOND),
        .loads = {load_averages[0], load_averages[1], load_averages[2]},
        .total = zones_managed_frames(),
        .free = zones_free_frames(),
        .shared = count_shared_pages(),
        .total_swap = swap_area.total,
        .free_swap = swap_area.free,
        .processes = processes_count().all,
        .total_high = zones[ZONE_HIGH].managed,
        .free_high = zones[ZONE_HIGH].buddy.free_units,
        .unit = PAGE_SIZE};

    return copy_to_user(result, &information, sizeof information);
}

SYSCALL(355, getrandom, char *buffer, size_t size, unsigned flags)
{
    char bytes[RANDOM_CHUNK];
    size_t done = 0;

    if (flags & ~RANDOM_FLAGS)
        return -EINVAL;
    size = MIN(size, INT32_MAX);
    while (done < size && (done == 0 || !current_thread->interrupted)) {
        size_t count = MIN(size - done, sizeof bytes);

        entropy_fill(bytes, count);

        int error = copy_to_user(buffer + done, bytes, count);

        if (error)
            return done > 0 ? (int)done : error;
        done += count;
        thread_yield_if_needed();
    }
    return (int)done;
}

static int injection_pid;

static bool is_injection_target(void)
{
    return current_process() && current_process()->pid == injection_pid;
}

SYSCALL(172, prctl, int option, char *user_name, uint32_t granted, uint32_t refused)
{
    char name[THREAD_NAME_SIZE] = "";

    if (CHECKED_BUILD && option == INJECT_FAILURES) {
        injection_pid = current_process()->pid;
        return (int)fault_injection_set(
            (struct fault_injection){is_injection_target, granted, refused});
    }
    if (option == GET_NAME) {
        text_copy(name, sizeof name, current_thread->name);
        return copy_to_user(user_name, name, sizeof name);
    }

    int result = option == SET_NAME ? copy_text_from_user(name, user_name, sizeof name) : -EINVAL;

    if (result < 0 && result != -ENAMETOOLONG)
        return result;
    text_copy(current_thread->name, sizeof name, name);
    return 0;
}

SYSCALL(242, sched_getaffinity, int pid, size_t size, uint32_t *result)
{
    static const uint32_t first_processor = 1;

    if (size == 0 || size % sizeof first_processor != 0)
        return -EINVAL;

    int error =
        process_argument(pid) ? copy_to_user(result, &first_processor, sizeof *result) : -ESRCH;

    return error ? error : (int)sizeof *result;
}

SYSCALL(318, getcpu, uint32_t *processor, uint32_t *node)
{
    static const uint32_t first = 0;

    if (processor && copy_to_user(processor, &first, sizeof first) != 0)
        return -EFAULT;
    return node ? copy_to_user(node, &first, sizeof first) : 0;
}
