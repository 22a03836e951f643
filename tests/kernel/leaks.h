/* The leak check round each self-test: count before, compare after. */
#pragma once

#include "kernel/lib/format.h"

struct holdings {
    uint32_t frames, heap_bytes, swap_slots;
};

struct holdings holdings_now(void);

/* Prints a KTAP comment for each count that has grown. Returns whether any has. */
bool report_leaks(const struct holdings *before, struct sink *out);
