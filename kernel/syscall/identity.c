/* The calls about users and groups. There is one of each, root, and no other can be taken on. */
#include "kernel/syscall/call.h"

enum { ROOT = 0, UNCHANGED = -1 };

static int become(int real, int effective, int saved)
{
    const int ids[] = {real, effective, saved};

    for (size_t i = 0; i < ARRAY_LENGTH(ids); i++)
        if (ids[i] != ROOT && ids[i] != UNCHANGED)
            return -EPERM;
    return 0;
}

static int tell(int *real, int *effective, int *saved)
{
    static const int root = ROOT;
    int *const places[] = {real, effective, saved};
    int error = 0;

    for (size_t i = 0; i < ARRAY_LENGTH(places) && !error; i++)
        error = copy_to_user(places[i], &root, sizeof root);
    return error;
}

SYSCALL(199, getuid32, void)
{
    return ROOT;
}

SYSCALL(201, geteuid32, void)
{
    return ROOT;
}

SYSCALL(209, getresuid32, int *real, int *effective, int *saved)
{
    return tell(real, effective, saved);
}

SYSCALL(213, setuid32, int id)
{
    return id == UNCHANGED ? -EINVAL : become(id, id, id);
}

SYSCALL(203, setreuid32, int real, int effective)
{
    return become(real, effective, UNCHANGED);
}

SYSCALL(208, setresuid32, int real, int effective, int saved)
{
    return become(real, effective, saved);
}

SYSCALL(200, getgid32, void)
{
    return ROOT;
}

SYSCALL(202, getegid32, void)
{
    return ROOT;
}

SYSCALL(211, getresgid32, int *real, int *effective, int *saved)
{
    return tell(real, effective, saved);
}

SYSCALL(214, setgid32, int id)
{
    return id == UNCHANGED ? -EINVAL : become(id, id, id);
}

SYSCALL(204, setregid32, int real, int effective)
{
    return become(real, effective, UNCHANGED);
}

SYSCALL(210, setresgid32, int real, int effective, int saved)
{
    return become(real, effective, saved);
}

/* The list of further groups is empty. */
SYSCALL(205, getgroups32, int capacity, UNUSED int *groups)
{
    return capacity < 0 ? -EINVAL : 0;
}

SYSCALL(206, setgroups32, int count, UNUSED const int *groups)
{
    return count == 0 ? 0 : -EPERM;
}
