/*
 * A program laid out in a new address space, ready to run. Its segments are private mappings of its
 * file, so they come in by page fault, and all who run it share the pages that they do not write.
 *
 * A dynamically linked program names a loader, such as /lib/ld-linux.so.2. The kernel maps that
 * beside the program and starts it first. The loader then maps the libraries with ordinary mmap
 * calls, so their pages are shared in just the same way.
 */
#pragma once

#include "kernel/fs/inode.h"
#include "kernel/process/elf.h"
#include "kernel/process/strings.h"
#include "mm/vm/space.h"

struct executable {
    struct inode *file; /* NULL for the loader of a static program */
    struct elf_program elf;
};

struct image {
    struct address_space *space;
    uint32_t entry, stack, break_start, arguments_start, arguments_end;
};

/*
 * Lays the image out in image->space, which is new. It chooses a place for the loader, and moves it
 * there. Returns 0 or an error. May sleep.
 */
MUST_CHECK int image_build(struct image *image, const struct executable *program,
                           struct executable *loader, const struct strings *arguments,
                           const struct strings *environment);
