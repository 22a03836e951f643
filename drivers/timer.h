/* The 8254 interval timer, which drives kernel/thread/time.h and refreshes the screen. */
#pragma once

/* Ticks begin once interrupts are on. */
void timer_start(void);
