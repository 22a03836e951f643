/* Reading the headers of an i386 ELF program, in plain C. Nothing in them is trusted. */
#pragma once

#include "kernel/lib/macros.h"

#define ELF_MAX_SEGMENTS        16
#define ELF_PROGRAM_HEADER_SIZE 32

enum { ELF_EXECUTE = 1, ELF_WRITE = 2, ELF_READ = 4 };

enum elf_verdict {
    ELF_GOOD,
    ELF_NOT_ELF,
    ELF_64_BIT,
    ELF_OTHER_MACHINE,
    ELF_NOT_A_PROGRAM,
    ELF_DAMAGED
};

struct elf_segment {
    uint32_t address, memory_size, file_offset, file_size, flags;
};

struct elf_program {
    uint32_t entry, headers_address, header_count;
    uint32_t base; /* what was added to the file's addresses; 0 unless it is position-independent */
    /* Where the file has the path of its dynamic loader. The size is 0 in a static program. */
    uint32_t loader_offset, loader_size;
    bool executable_stack;
    unsigned segment_count;
    struct elf_segment segments[ELF_MAX_SEGMENTS];
};

/*
 * `start` is the file's first `size` bytes, which must hold the program headers. Segments must lie
 * between the addresses `low` and `high`; a position-independent program is given a place there.
 */
enum elf_verdict elf_parse(const void *start, size_t size, uint64_t file_size, uint32_t low,
                           uint32_t high, struct elf_program *program);

/* The address just past the last page of its segments. */
uint32_t elf_end(const struct elf_program *program);

/* Gives a position-independent program another base, which is a multiple of PAGE_SIZE. */
void elf_move(struct elf_program *program, uint32_t base);

/* What is wrong, and the cure. */
const char *elf_verdict_text(enum elf_verdict verdict);
