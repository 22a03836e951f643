/*
 * The lazy writer. Each second it writes an eighth of the dirty pages, rounded up, oldest first
 * and neighbours in one request, and then any that would otherwise stay dirty past 30 seconds.
 */
#pragma once

#include "kernel/lib/macros.h"

#define LAZY_PERIOD_MS    1000u
#define LAZY_SHARE        8u
#define LAZY_AGE_LIMIT_MS 30000u

MUST_CHECK bool lazy_writer_start(void);

/* One second's work, now. Returns the pages written. May sleep. */
unsigned lazy_writer_pass(void);

/* While paused, the thread skips its passes, so that a test or the tour can make them by hand. */
void lazy_writer_pause(bool paused);
