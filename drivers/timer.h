/* The 8254 interval timer, which drives kernel/thread/time.h and refreshes the screen. */
#pragma once

#include "kernel/lib/macros.h"

#define TIMER_STEP_NS 838 /* one count, rounded down so that a tick's counts fit in a tick */

/* Ticks begin once interrupts are on. */
void timer_start(void);

/* time_now_ms, refined by how far the counter is into this tick. It never goes back. */
uint64_t timer_now_ns(void);
