/* What the loader's assembly offers to its C, which runs in protected mode with paging off. */
#pragma once

#include "kernel/lib/macros.h"

#define SECTOR_SIZE 512u

/* 16-bit code: only call_real_mode may run it. The argument arrives in both EAX and ESI. */
extern const struct real_mode_routine print, read_sectors, fail;

uint32_t call_real_mode(const struct real_mode_routine *routine, uint32_t argument);

/* Tells the BIOS what read_sectors is to read, and where to. */
extern struct disk_packet {
    uint16_t size, count, offset, segment;
    uint64_t first_sector;
} disk_packet;

/* As the BIOS's call E820 wrote it. */
extern struct memory_range {
    uint64_t base, length;
    uint32_t type, attributes;
} memory_map[];
extern uint32_t memory_map_count;

/* loader.ld places these. */
extern char second_stage_sectors[], disk_buffer[64 * KIB], information_buffer[64 * KIB];

_Noreturn void loader_main(void);
_Noreturn void start_kernel(uint32_t entry, const void *information);
