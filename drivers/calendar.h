/* The battery-backed CMOS clock, which is taken to keep UTC. */
#pragma once

#include "kernel/lib/macros.h"

/* When the timer's first tick began, in seconds since 1970. 0 if the clock holds no valid date. */
extern uint32_t boot_time_seconds;

/* Sets that and time_of_day_seconds. Call it before the first tick. */
void calendar_start(void);

/* What the clock says now, in seconds since 1970, or 0. Slow. */
uint32_t calendar_read(void);
