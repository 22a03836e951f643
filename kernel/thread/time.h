/* Time since boot, counted in timer ticks, and sleeping until a given time. */
#pragma once

#include "kernel/lib/list.h"

#define TICKS_PER_SECOND 100
#define TICK_MS          (1000 / TICKS_PER_SECOND)
#define NO_DEADLINE      UINT64_MAX

#define NS_PER_US     1000u
#define NS_PER_MS     1000000u
#define NS_PER_SECOND 1000000000u
#define TICK_NS       ((uint64_t)TICK_MS * NS_PER_MS)

uint64_t time_now_ms(void);

/* Since 1970, for the times of files. Set once at start-up; the timer moves it on. */
extern volatile uint32_t time_of_day_seconds;

/* Sleeps at least that long, and on an idle machine up to two ticks longer. */
void time_sleep_ms(uint32_t duration_ms);

/*
 * thread_block with an alarm: sleeps until woken or until the deadline. Returns false, without
 * sleeping, if that has already come. Call with interrupts off.
 */
bool time_block_until(struct list *queue, uint64_t deadline_ms);

/* The timer's interrupt handler calls this. */
void time_tick(void);
