/*
 * Boot modules are the files that the boot loader puts in RAM beside the kernel. This says how much
 * room they take, moves them out of the way, and finds room for those that are still to come.
 *
 * A loader puts modules right above the kernel. That is low memory, the only place for the kernel's
 * page tables and frame table, and a module of 700 MiB leaves almost none of it. Modules are only
 * ever read through frame windows, so the top of RAM suits them just as well.
 */
#pragma once

#include "boot/multiboot.h"
#include "mm/phys/memory_map.h"

/* The frames that the modules occupy together. */
uint32_t modules_frames(const struct boot_info *boot);

/*
 * Moves large modules as high as they fit in `ram`, which must leave out the kernel, and notes
 * their new addresses in `boot`. It needs the page tables to be as boot/entry.asm made them.
 */
void modules_move_up(struct boot_info *boot, const struct memory_map *ram);

/*
 * Gives each module that is still to be fetched the highest place in `unclaimed`, and takes that
 * place out. A module for which there is none stays empty.
 */
void modules_make_room(struct boot_info *boot, struct memory_map *unclaimed);
