/*
 * Devices with no hardware behind them. A read gives nothing, zeros or random bytes, and a write is
 * discarded, or fails on /dev/full.
 */
#include "kernel/fs/dev/memory_devices.h"

#include "drivers/entropy.h"
#include "kernel/cpu/copy.h"
#include "kernel/fs/dev/device.h"

enum { CHUNK = 512, MEMORY_MAJOR = 1 };

static int fill(char *buffer, size_t size, bool random)
{
    static char zeros[PAGE_SIZE];
    char chunk[CHUNK];

    for (size_t done = 0, piece; done < size; done += piece) {
        if (done >= PAGE_SIZE && current_thread->interrupted)
            return (int)done;
        piece = MIN(size - done, random ? sizeof chunk : sizeof zeros);
        if (random)
            entropy_fill(chunk, piece);

        int error = copy_for_call(buffer + done, random ? chunk : zeros, piece);

        if (error)
            return done > 0 ? (int)done : error;
        thread_yield_if_needed();
    }
    return (int)size;
}

int read_random_bytes(void *buffer, size_t size)
{
    return fill(buffer, size, true);
}

static int read_nothing(UNUSED struct file *file, UNUSED void *buffer, UNUSED size_t size,
                        UNUSED uint64_t *position)
{
    return 0;
}

static int read_zeros(UNUSED struct file *file, void *buffer, size_t size,
                      UNUSED uint64_t *position)
{
    return fill(buffer, size, false);
}

static int read_random(UNUSED struct file *file, void *buffer, size_t size,
                       UNUSED uint64_t *position)
{
    return read_random_bytes(buffer, size);
}

static int swallow(UNUSED struct file *file, UNUSED const void *buffer, size_t size,
                   UNUSED uint64_t *position)
{
    return (int)size;
}

static int refuse(UNUSED struct file *file, UNUSED const void *buffer, UNUSED size_t size,
                  UNUSED uint64_t *position)
{
    return -ENOSPC;
}

int memory_devices_start(void)
{
    static const struct file_operations null = {true, read_nothing, swallow,
                                                .maps_as_zeros = false};
    static const struct file_operations zero = {true, read_zeros, swallow, .maps_as_zeros = true};
    static const struct file_operations full = {true, read_zeros, refuse, .maps_as_zeros = false};
    static const struct file_operations random = {true, read_random, swallow,
                                                  .maps_as_zeros = false};
    static struct device devices[] = {
        {"null", MODE_CHARACTER, DEVICE_NUMBER(MEMORY_MAJOR, 3), .operations = &null},
        {"zero", MODE_CHARACTER, DEVICE_NUMBER(MEMORY_MAJOR, 5), .operations = &zero},
        {"full", MODE_CHARACTER, DEVICE_NUMBER(MEMORY_MAJOR, 7), .operations = &full},
        {"random", MODE_CHARACTER, DEVICE_NUMBER(MEMORY_MAJOR, 8), .operations = &random},
        {"urandom", MODE_CHARACTER, DEVICE_NUMBER(MEMORY_MAJOR, 9), .operations = &random},
    };
    int error = 0;

    for (size_t i = 0; i < ARRAY_LENGTH(devices) && !error; i++)
        error = device_register(&devices[i]);
    return error;
}
