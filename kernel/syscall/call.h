/*
 * Linux's i386 system calls. Declare one with its number, and the dispatcher finds it:
 *
 *     SYSCALL(6, close, int descriptor)
 *     {
 *         return descriptor_close(&current_process()->descriptors, descriptor);
 *     }
 *
 * It takes up to six 32-bit arguments, returns a result or a negative error, and may sleep.
 * Pointers come from the program: reach them only through kernel/process/user.h.
 */
#pragma once

#include "kernel/lib/section.h"
#include "kernel/process/process.h"
#include "kernel/process/user.h"

struct system_call {
    uint32_t number;
    const char *name;
    void (*function)(void); /* called with all six arguments, which cdecl allows */
};

#define SYSCALL(number, name, ...)                                                                 \
    static int sys_##name(__VA_ARGS__);                                                            \
    IN_SECTION(system_calls)                                                                       \
    static const struct system_call system_call_##name = {number, #name,                           \
                                                          (void (*)(void))sys_##name};             \
    static int sys_##name(__VA_ARGS__)

/* A 64-bit argument arrives as two. */
static inline uint64_t join_halves(uint32_t low, uint32_t high)
{
    return (uint64_t)high << 32 | low;
}
