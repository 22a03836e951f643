/*
 * Reporting a kernel stack overflow. The page fault on the guard page cannot be pushed on the
 * full stack, which makes a double fault. An ordinary gate would fail in the same way and reset
 * the machine, so this vector switches to a task with a stack of its own.
 */
#pragma once

/* The task will run on the page tables loaded now; call it again if the kernel's are replaced. */
void double_fault_init(void);
