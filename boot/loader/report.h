/* The loader's messages, a line each, on the screen, COM1 and the debug console. */
#pragma once

#include "kernel/lib/macros.h"

PRINTF_LIKE(1, 2) void report(const char *format, ...);

/* Prints an error and stops the machine. */
PRINTF_LIKE(1, 2) _Noreturn void give_up(const char *format, ...);
