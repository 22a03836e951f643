#include "kernel/lib/assert.h"

#if __STDC_HOSTED__
#include <stdio.h>
#endif

static void (*report)(const char *format, va_list arguments);

void panic_set_handler(void (*handler)(const char *format, va_list arguments))
{
    report = handler;
}

void panic(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    if (report)
        report(format, arguments);
#if __STDC_HOSTED__
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
#endif
    va_end(arguments);
    __builtin_trap();
}
