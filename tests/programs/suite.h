/*
 * What a program may expect of the kernel, as one static binary that passes on Linux too.
 * Each tests/programs/KIND_test.c declares its cases:
 *
 *     CASE(pipe_carries_bytes)
 *     {
 *         EXPECT_EQUAL(write(ends[1], "ab", 2), 2);
 *         EXPECT_ERROR(lseek(ends[0], 0, SEEK_SET), ESPIPE);
 *     }
 *
 * A case has a process and an empty directory of its own. The first failed expectation ends it.
 */
#pragma once

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { PAGE = 4096, MIB = 1 << 20, READ_WRITE = PROT_READ | PROT_WRITE };

#define KERNEL_ADDRESS ((char *)0xC0100000)
#define LENGTH(array)  (sizeof(array) / sizeof *(array))

struct test_case {
    const char *name;
    void (*run)(void);
    struct test_case *next;
};

#define CASE(name)                                                                                 \
    static void case_##name(void);                                                                 \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        static struct test_case test = {#name, case_##name, NULL};                                 \
        suite_register(&test);                                                                     \
    }                                                                                              \
    static void case_##name(void)

#define EXPECT(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

#define EXPECT_EQUAL(actual, expected)                                                             \
    expect_equal(__FILE__, __LINE__, #actual, (long)(actual), (long)(expected))

#define EXPECT_ERROR(call, error)                                                                  \
    expect_equal(__FILE__, __LINE__, "the error of " #call, error_of((long)(call)), error)

/* The access must raise `signal` with that code, at exactly that address. */
#define EXPECT_FAULT(access, address, signal, code)                                                \
    expect_fault(__FILE__, __LINE__, access, address, signal, code)

/* Runs the block in a child that then exits with 0; the parent gets the child's pid. */
#define IN_CHILD(pid) for (pid = start_child(); pid == 0; _exit(0), pid = -1)

enum access { READ, WRITE };
enum { KILLED_BY = 0x100 }; /* plus the signal, from `outcome` */

/* For cases that make random choices: 1, unless the command line gives another. */
extern uint32_t suite_seed;

void suite_register(struct test_case *test);
_Noreturn void fail(const char *file, int line, const char *condition);
void expect_equal(const char *file, int line, const char *what, long actual, long expected);
void expect_fault(const char *file, int line, enum access access, char *address, int signal,
                  int code);
int error_of(long result);

/* Tries the access, leaving the byte as it was. Returns the signal's details, all zero for none. */
siginfo_t probe(enum access access, char *address);
void handle(int signal, void (*handler)(int, siginfo_t *, void *), int flags);

pid_t start_child(void);

/* Waits for the child, and returns its exit status or KILLED_BY + signal. */
int outcome(pid_t child);

/* Lets one process wait for another, through a pipe. */
void notify(const int ends[2]);
void await(const int ends[2]);

/* Returns once the process sleeps in a system call. */
void await_sleep(pid_t process);

/* Writes a tiny program that only waits. `start_idler` returns when a child is running it. */
void write_idler(const char *name);
pid_t start_idler(const char *name);
void end_child(pid_t child);

/* A signal arrives every tick from now on, so that any wait ends with EINTR. */
void keep_interrupting(void);

int64_t microseconds(clockid_t clock);

/* Anonymous, readable and writable. `kind` is MAP_PRIVATE or MAP_SHARED. */
char *map_pages(size_t pages, int kind);
char *map_file(int file, size_t pages, int access, int kind);

/* Private, and allowed to be larger than memory and swap together. */
char *map_sparse(size_t pages);

/* These look at a page without touching it. */
bool is_mapped(char *page);
bool is_resident(char *page);

/* Page i gets contents that follow from seed + i. */
void fill(char *start, size_t pages, uint32_t seed);
bool holds(const char *start, size_t pages, uint32_t seed);
bool is_zero(const char *start, size_t size);

/* Creates a file of filled pages, open for reading and writing. */
int filled_file(const char *name, size_t pages, uint32_t seed);
void write_file(const char *name, const char *text, mode_t mode);
struct stat64 status_of_file(int file);

/* Like `holds` and `is_zero`, for pages of a file from the page `first` on. */
bool file_holds(int file, size_t first, size_t pages, uint32_t seed);
bool file_is_zero(int file, size_t first, size_t pages);

/* Opens the same file afresh, whether or not it has a name. */
int open_again(int file, int flags);

/* The whole of a small file, in a buffer that the next call reuses. */
char *read_file(const char *name);

/* The number after `label` in a file of /proc. */
long number_after(const char *name, const char *label);

/* A size in /proc/self/status, such as "VmLck:", in pages. */
long own_pages(const char *label);

/* Sends the pages to swap, where there is any. */
void page_out(char *start, size_t pages);

uint32_t random_next(uint32_t *state);
