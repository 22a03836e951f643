/* System calls with wild arguments: monkey_calls.c makes them, and monkey.c looks after it. */
#pragma once

#include "tests/programs/suite.h"

/* A worker's record, in memory that it shares with the supervisor. */
struct tally {
    volatile uint32_t calls, successes, last_number;
};

struct call {
    int number;
    const char *arguments; /* a letter for each: see `plausible` */
    uint32_t weight;
};

bool is_listed(int number);

/* Each call has as many of the lots from 0 to `all_weights` - 1 as it weighs. */
uint32_t all_weights(void);
struct call listed_call(uint32_t lot);

/* Makes calls in the current directory, if it lives that long. None is aimed at the supervisor. */
_Noreturn void make_wild_calls(uint32_t seed, struct tally *tally, pid_t supervisor);
