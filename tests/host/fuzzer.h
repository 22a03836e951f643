/*
 * A seeded mutation fuzzer. It hands a target damaged copies of a valid input, each in a block of
 * exactly its size, so that the sanitizers see any overrun. The target checks what the parser
 * promises and says whether the input was accepted. SEED and ROUNDS come from the environment.
 */
#pragma once

#include "kernel/lib/allocator.h"
#include "kernel/lib/random.h"

enum fuzz_shape {
    FUZZ_TEXT,   /* grows and shrinks */
    FUZZ_RECORD, /* keeps its fields in place, but may be cut short */
    FUZZ_BLOCKS, /* keeps its size */
};

struct fuzz_sample {
    enum fuzz_shape shape;
    const void *data;
    size_t size;
};

extern const struct allocator fuzz_allocator;

/* Fails if the sample is refused, or if no damaged copy is accepted or none is refused. */
void fuzz(const char *name, struct fuzz_sample sample, bool (*accepts)(void *data, size_t size));

/* A terminated copy, to be freed. */
char *fuzz_string(const void *data, size_t length);
