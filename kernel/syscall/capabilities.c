/*
 * Every program starts with all of root's capabilities, and may give some up. They are kept and
 * inherited as on Linux, but Pagoda checks only one of them: the right to raise a hard limit.
 */
#include "kernel/syscall/arguments.h"

#define CURRENT_VERSION  0x20080522u
#define ALL_CAPABILITIES ((1ull << 41) - 1)

struct header {
    uint32_t version;
    int pid;
};

/* The sets have 64 bits, and travel as two of these, the low halves first. */
struct half_sets {
    uint32_t effective, permitted, inheritable;
};

/* A program finds the version by asking with a wrong one. */
static int read_header(struct header *header, struct header *from)
{
    int error = copy_from_user(header, from, sizeof *header);

    if (error || header->version == CURRENT_VERSION)
        return error ? error : header->pid < 0 ? -EINVAL : 0;
    header->version = CURRENT_VERSION;
    return copy_to_user(from, header, sizeof header->version) ? -EFAULT : -EINVAL;
}

SYSCALL(184, capget, struct header *user_header, struct half_sets *result)
{
    struct header header;
    int error = read_header(&header, user_header);

    if (error || !result)
        return !result && error == -EINVAL ? 0 : error;

    const struct process *process = process_argument(header.pid);

    if (!process)
        return -ESRCH;

    uint64_t effective = ALL_CAPABILITIES & ~process->capabilities.suspended;
    uint64_t permitted = ALL_CAPABILITIES & ~process->capabilities.given_up;
    const struct half_sets sets[2] = {{(uint32_t)effective, (uint32_t)permitted, 0},
                                      {effective >> 32, permitted >> 32, 0}};

    return copy_to_user(result, sets, sizeof sets);
}

/* The inheritable set stays empty. It matters only to files that carry capabilities. */
SYSCALL(185, capset, struct header *user_header, const struct half_sets *wanted)
{
    struct process *process = current_process();
    struct header header;
    struct half_sets sets[2];
    int error = read_header(&header, user_header);

    if (error || (error = copy_from_user(sets, wanted, sizeof sets)) != 0)
        return error;

    uint64_t effective = join_halves(sets[0].effective, sets[1].effective) & ALL_CAPABILITIES;
    uint64_t permitted = join_halves(sets[0].permitted, sets[1].permitted) & ALL_CAPABILITIES;

    if (process_argument(header.pid) != process || permitted & process->capabilities.given_up ||
        effective & ~permitted || sets[0].inheritable || sets[1].inheritable)
        return -EPERM;
    process->capabilities = (struct capabilities){~permitted, ~effective};
    return 0;
}
