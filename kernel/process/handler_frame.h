/* What a signal handler finds on its stack, and the way back from it. Both functions may sleep. */
#pragma once

#include "kernel/process/process.h"

/* Makes `registers` enter the handler. Returns 0, or an error if the stack cannot be written. */
MUST_CHECK int handler_enter(struct trap_frame *registers, int number, uint64_t mask_after);

/* sigreturn. `popped` is how many words of the frame the program has taken off its stack. */
MUST_CHECK int handler_leave(struct trap_frame *registers, unsigned popped);

/* The alternate stack, with flags that say whether there is one and whether `esp` is on it. */
struct signal_stack handler_stack_at(uint32_t esp);
