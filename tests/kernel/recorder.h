/*
 * A ramdisk that remembers the requests that reach it and can be made to fail, with its stream.
 * Declare a case with RECORDER_TEST: it gets a fresh one, write-back, and a paused lazy writer.
 */
#pragma once

#include "mm/cache/device.h"
#include "tests/kernel/selftest.h"

#define RECORDER_PAGES   8192u
#define RECORDER_HISTORY 16u
#define UNREADABLE       UINT32_MAX

struct recorded_request {
    enum block_direction direction;
    uint32_t first, count;     /* pages */
    const struct frame *frame; /* the first */
};

struct recorder {
    struct block_device *device;
    struct stream *stream;
    struct recorded_request history[RECORDER_HISTORY]; /* the first so many */
    uint32_t count;
    bool failing;
};

extern struct recorder recorder;

void with_recorder(void (*body)(void));

#define RECORDER_TEST(name)                                                                        \
    static void name(void);                                                                        \
    SELFTEST(name)                                                                                 \
    {                                                                                              \
        with_recorder(name);                                                                       \
    }                                                                                              \
    static void name(void)

/* Whether request `number` was this one. */
bool was_recorded(uint32_t number, enum block_direction direction, uint32_t first, uint32_t count);

/* The first word of a page, through the cache. */
void word_put(struct stream *stream, uint32_t page, uint32_t value);
uint32_t word_get(struct stream *stream, uint32_t page);
