/* Hands out the RAM between 1 MiB and 4 GiB, in rising order, going by the BIOS's map. */
#pragma once

#include "kernel/lib/macros.h"

#define RAM_START (1 * MIB) /* below it lie the loader and the BIOS */

void ram_report(void);
uint32_t ram_total_kib(void);

/* Takes these very bytes, if they are RAM and lie above all that was taken before. */
bool ram_take_at(uint64_t start, uint32_t size);

/* Takes bytes that start on a page boundary. Returns 0 if there is no room. */
uint32_t ram_take(uint32_t size);
