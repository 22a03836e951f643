/* The buddy lab: the allocator under the whole kernel. */
#include "tests/labs/kernel/fixtures.h"

CASE_AT(WITH_PROGRAMS, 5, 10, the_kernel_runs_linux_programs_on_it)
{
    expect_success(1024, "run jobs fork");
}
