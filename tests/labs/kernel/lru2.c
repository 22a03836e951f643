/* The LRU-2 lab: the policy in charge of the kernel's memory. */
#include "tests/labs/kernel/fixtures.h"

CASE_AT(WITH_PROGRAMS, 4, 10, it_carries_a_linux_program_in_64_frames)
{
    expect_policy_carries_a_program("lru2");
}
