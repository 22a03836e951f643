/*
 * What the labs' cases in the kernel share: an address space, a file, and Linux programs. Page N
 * means the Nth page from SANDBOX_START. To write a value to a page is to fill every word of it
 * with that value, through the MMU.
 *
 * A case need not clean up. After it, the runner looks for forgotten pins, runs the audit, takes
 * everything down, and checks that all frames and swap slots came back.
 */
#pragma once

#include "mm/inspect/events.h"
#include "mm/swap/swap.h"
#include "mm/vm/entry.h"
#include "tests/kernel/sandbox.h"
#include "tests/labs/case.h"

void fixtures_start(void);
void fixtures_finish(enum stage stage);

/* Makes and enters a space with that many private demand-zero pages, and sets frames=. */
struct address_space *open_space(uint32_t pages, uint32_t frames);

/* Forks the current space, and stays in the parent. */
struct address_space *fork_space(void);

/* Replaces pages of the current space by a new region. `file` may be NULL. */
void map_pages(uint32_t first, uint32_t count, uint32_t flags, struct object *file,
               uint32_t first_index);

/* Returns 0 or the fault's error. */
int try_write(uint32_t page, uint32_t value);
const char *error_name(int error);

void write_value(uint32_t page, uint32_t value);
void expect_value(uint32_t page, uint32_t value, const char *hint);
void expect_error(uint32_t page, uint32_t access, int expected, const char *why);

/* Likewise for pages 0 to count - 1, each with its number plus `base`. */
void write_values(uint32_t count, uint32_t base);
void expect_values(uint32_t count, uint32_t base, const char *hint);

/* Has the handler resolve a write fault on the page, but then only reads it. */
void expect_value_after_write_fault(uint32_t page, uint32_t value, const char *hint);

/* Evicts a page, which keeps its frame. */
void evict_only(uint32_t number);

/* Evicts a page, writes it if it is dirty, and frees its frame. */
void send_out(uint32_t page);

/* Makes the last few faults' pages eligible for eviction, by faulting in another space. */
void age_fresh_pages(void);

/* Takes every free swap slot but `left`, until the case ends. */
void fill_swap(uint32_t left);

/* Makes the next allocation fail, after `granted` have succeeded. */
void refuse_allocation(uint32_t granted);

/* Ends that, and returns whether it came to pass. */
bool allocation_was_refused(void);

enum { FILE_PAGES = 512, FILE_BASE = 1000, NO_BAD_PAGE = FILE_PAGES };

/* A file on a make-believe disk. At first its page N holds the value FILE_BASE + N. */
struct test_file {
    struct object object;
    uint32_t on_disk[FILE_PAGES];
    uint32_t bad_page;     /* a transfer that includes it fails */
    uint32_t requests;     /* to write */
    uint32_t write_ms;     /* how long each of those takes */
    int write_fault_error; /* what the file system answers when it hears of a write fault */
    /* It stands for other threads, while a write fault sleeps in the file system. */
    void (*asleep)(void);
};

extern struct test_file test_file;

/* Runs a monitor command, such as "run jobs sort", in so many frames and under `audit`. */
void expect_success(uint32_t frames, const char *command);

/* Makes that policy the live one, and runs a program that must swap. */
void expect_policy_carries_a_program(const char *name);
