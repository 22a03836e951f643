/*
 * A program laid out in a new address space, ready to run. Its segments are private mappings of its
 * file, so they come in by page fault, and all who run it share the pages that they do not write.
 */
#pragma once

#include "kernel/fs/inode.h"
#include "kernel/process/elf.h"
#include "kernel/process/strings.h"
#include "mm/vm/space.h"

struct image {
    struct address_space *space;
    uint32_t entry, stack, break_start, arguments_start, arguments_end;
};

/* Returns 0 or an error, and then there is nothing to undo. May sleep. */
MUST_CHECK int image_build(struct image *image, struct inode *file,
                           const struct elf_program *program, const struct strings *arguments,
                           const struct strings *environment);
