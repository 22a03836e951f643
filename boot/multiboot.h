/*
 * What the loader tells the kernel, read from a Multiboot2 information structure. Plain C.
 * kernel_main fills `boot_info` before anything needs it.
 */
#pragma once

#include "kernel/lib/macros.h"

#define MULTIBOOT_LOADER_MAGIC 0x36D76289u

#define BOOT_MEMORY_MAX  256
#define BOOT_MODULES_MAX 128

/* As the firmware gave it: ranges may be unsorted, overlap, be unaligned or lie above 4 GiB. */
struct boot_memory {
    uint64_t base, length;
    bool usable; /* RAM, which may still hold the kernel or a module */
};

/*
 * An empty module named "fetch=SIZE,NAME" stands for the module NAME, whose bytes the loader has
 * left for the kernel to fetch. It stays empty until mm/phys/modules.c finds room for them.
 */
struct boot_module {
    uint32_t start, end;    /* physical; `end` is exclusive */
    uint32_t size_to_fetch; /* 0 if the loader has brought it */
    const char *name;
};

struct boot_framebuffer {
    uint64_t address;       /* physical; 0 in text mode, or if the pixels are not direct colour */
    uint32_t width, height; /* in pixels */
    uint32_t pitch;         /* bytes from one line to the next */
    uint32_t pixel_bytes;
    struct boot_channel {
        uint8_t shift, bits;
    } channels[3]; /* red, green and blue */
};

struct boot_info {
    const char *command_line; /* "" if there is none */
    struct boot_memory memory[BOOT_MEMORY_MAX];
    size_t memory_count;
    struct boot_module modules[BOOT_MODULES_MAX];
    size_t module_count;
    struct boot_framebuffer framebuffer;
};

extern struct boot_info boot_info;

/*
 * Reads at most `size` bytes of `data`, which the strings in `info` then point into.
 * Returns NULL, or what is wrong with the data.
 */
MUST_CHECK const char *multiboot_parse(struct boot_info *info, const void *data, size_t size);
