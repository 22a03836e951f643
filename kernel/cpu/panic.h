/*
 * The report of a panic: the cause, the registers and a backtrace. After it the machine stops.
 * Plain panic() is in kernel/lib/assert.h; a trap handler calls panic_at_trap instead, to show
 * the code that trapped.
 */
#pragma once

#include "kernel/cpu/trap.h"
#include "kernel/lib/assert.h"
#include "kernel/lib/format.h"

/* Makes panic() print this report, to `output`. Writing to it must not sleep or need interrupts. */
void panic_init(struct sink *output);

/* Tells the report how to name the running thread. */
void panic_set_thread_namer(const char *(*namer)(void));

PRINTF_LIKE(2, 3)
__attribute__((cold)) _Noreturn void panic_at_trap(const struct trap_frame *frame,
                                                   const char *format, ...);

/* The handler for a trap that nobody expects. */
_Noreturn void panic_unexpected_trap(struct trap_frame *frame);

/* The register part of the report. `esp` is the stack pointer at the time of the trap. */
void print_registers(struct sink *out, const struct trap_frame *frame, uint32_t esp);

/* For a frame that was put together elsewhere than on the stack that `esp` points into. */
_Noreturn void panic_with_state(const struct trap_frame *frame, uint32_t esp, const char *cause);
