/*
 * The screen: a terminal emulator in front of the display. Video memory is slow, so a write only
 * changes the terminal's grid, and each timer tick draws what changed. Both functions work at
 * any time, in interrupt handlers too.
 */
#pragma once

#include "kernel/lib/macros.h"

void screen_write(const char *text, size_t length);

/* Brings the display up to date. Call it before stopping the timer for good. */
void screen_refresh(void);
