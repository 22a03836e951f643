/*
 * An index of the names in a large directory, which spares a search through all of it. It says in
 * which blocks a name may be, and which blocks may have room for a new one. It lives in memory
 * alone, like BSD's dirhash, so the directory on the disk stays a plain list.
 *
 * The index may point at a block in vain, but it never leaves a name out. So a removed name can
 * simply stay in it, and an operation that is undone has nothing to undo here. (A lack of room is
 * noted before the operation changes the block, so that stays true too.)
 *
 *     struct name_search search = name_index_search(index, "notes", 5);
 *     while (name_index_next(index, &search, &block))
 *         ...look for "notes" in that block...
 *
 * This is plain C, which also builds on the host.
 */
#pragma once

#include "kernel/lib/macros.h"

struct name_index;

/* The bytes that an index needs for a directory of this size, with room for it to grow. */
uint32_t name_index_bytes_for(uint32_t blocks, uint32_t block_size);

/* Makes an empty index in that many zeroed bytes. */
struct name_index *name_index_init(void *memory, uint32_t blocks, uint32_t block_size);

uint32_t name_index_bytes(const struct name_index *index);

/* Returns false if the index is full. It then lacks this name, and must be given up. */
MUST_CHECK bool name_index_add(struct name_index *index, const char *name, size_t length,
                               uint32_t block);

struct name_search {
    uint32_t slot, tag;
};

struct name_search name_index_search(const struct name_index *index, const char *name,
                                     size_t length);

/* Gives the next block that may hold the name. Returns false if there are no more. */
bool name_index_next(const struct name_index *index, struct name_search *search, uint32_t *block);

/* A block that may have room for an entry of `size` bytes, or `blocks` if none of them has. */
uint32_t name_index_find_room(struct name_index *index, uint32_t blocks, uint32_t size);

/* Tell the index that such an entry did not fit in a block, or that one has left it. */
void name_index_note_no_room(struct name_index *index, uint32_t block, uint32_t size);
void name_index_note_removal(struct name_index *index, uint32_t block);
