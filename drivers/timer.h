/* The 8254 interval timer, which drives kernel/thread/time.h and refreshes the screen. */
#pragma once

#include "kernel/cpu/trap.h"

#define TIMER_SAMPLES_PER_SECOND 10000u
#define TIMER_STEP_NS            838 /* one count, rounded down so that a tick's counts fit in a tick */

/* Ticks begin once interrupts are on. */
void timer_start(void);

/* time_now_ms, refined by how far the counter is into this tick. It never goes back. */
uint64_t timer_now_ns(void);

/* Speeds the timer up and calls the function at each interrupt, until it is given NULL. */
void timer_set_sampler(void (*function)(const struct trap_frame *frame));
