/* How a case on the host fails, or is stopped. tests/host/harness.c runs it and reports. */
#include <sanitizer/common_interface_defs.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <unistd.h>

#include "tests/labs/case.h"

enum { PROCESSOR_SECONDS = 3 }; /* processor time, so that a busy computer fails nobody */

void case_fail(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
    _exit(EXIT_FAILURE);
}

static void report_hang(UNUSED int signal)
{
    static const char text[] =
        "Expected the case to finish, but it seems to be in an endless loop\n";

    if (write(STDOUT_FILENO, text, sizeof text - 1) > 0)
        __sanitizer_print_stack_trace();
    _exit(EXIT_FAILURE);
}

void case_run(void (*body)(void))
{
    alarm(isatty(STDOUT_FILENO) ? 0 : 10 * PROCESSOR_SECONDS); /* a person in gdb may take long */
    sigaction(SIGPROF, &(struct sigaction){.sa_handler = report_hang}, NULL);
    setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = PROCESSOR_SECONDS}, NULL);
    body();
}
