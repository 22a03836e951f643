#include "boot/loader/report.h"

#include "boot/loader/real_mode.h"
#include "kernel/lib/format.h"

static char line[400];

static void format_line(const char *format, va_list arguments)
{
    struct text_buffer buffer;

    sink_vprintf(text_buffer_open(&buffer, line, sizeof(line)), format, arguments);
}

void report(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    format_line(format, arguments);
    va_end(arguments);
    call_real_mode(&print, (uintptr_t) "loader: ");
    call_real_mode(&print, (uintptr_t)line);
    call_real_mode(&print, (uintptr_t) "\n");
}

void give_up(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    format_line(format, arguments);
    va_end(arguments);
    call_real_mode(&fail, (uintptr_t)line);
    __builtin_unreachable();
}
