/*
 * An address space for a paging test, entered and with its own frames= limit. Every access goes
 * through the MMU. Declare one with SANDBOX, and it is taken down however the case returns.
 */
#pragma once

#include "mm/vm/space.h"
#include "tests/kernel/selftest.h"

#define READ_WRITE    (REGION_READ | REGION_WRITE)
#define SANDBOX_START 0x40000000u

struct sandbox {
    struct address_space *space, *outer_space;
    uint32_t outer_limit;
};

/* `pages` demand-zero pages at SANDBOX_START, in `frames` frames. Skips if swap cannot hold them.
 */
#define SANDBOX(name, pages, frames)                                                               \
    __attribute__((cleanup(sandbox_close))) struct sandbox name = {0};                             \
    if (!sandbox_open(&(name), pages, frames))                                                     \
    return

bool sandbox_open(struct sandbox *sandbox, uint32_t pages, uint32_t frames);
void sandbox_close(struct sandbox *sandbox);

static inline uint32_t page_address(uint32_t page)
{
    return SANDBOX_START + page * PAGE_SIZE;
}

/* The running thread's entry for a sandbox page; 0 if its table is not in memory. */
pte_t entry_of(uint32_t page);

/* The frame that holds the page, mapped or not, or NULL. */
struct frame *frame_of_page(uint32_t page);

/* These return 0 or the fault's error. check_page returns -EUCLEAN for wrong data. */
int touch_page(uint32_t page);
int fill_page(uint32_t page, uint32_t stamp);
int check_page(uint32_t page, uint32_t stamp);

/* Fills, or checks, pages 0 to count - 1, each with its number plus `stamp`. */
bool fill_pages(uint32_t count, uint32_t stamp);
bool check_pages(uint32_t count, uint32_t stamp);
