/*
 * The index is a hash table with linear probing. It holds no names. A slot has the number of a
 * block, and a tag of 11 bits from the name's hash. A search passes over the slots whose tags
 * differ, so it is sent to a wrong block about once in a thousand times.
 *
 * The table starts at most half full, and is given up when it is three quarters full. The next
 * lookup builds a new one, which is larger if the directory has grown, and has none of the removed
 * names. That reads the whole directory, but happens so seldom that each name pays a fixed amount.
 */
#include "kernel/fs/ext3/name_index.h"

#include "kernel/fs/ext3/layout.h"
#include "kernel/lib/string.h"

/* A directory is smaller than 2 GiB, so even its blocks of 1 KiB can be counted in 21 bits. */
enum { BLOCK_BITS = 21, BLOCK_MASK = (1 << BLOCK_BITS) - 1, EMPTY = 0 };
enum { GROWTH = 2 }; /* there is room for this many times the names and the blocks */

struct name_index {
    uint32_t bytes;
    uint32_t slot_count, slots_used, most_blocks;
    uint32_t last_with_room;
    uint16_t *refused; /* by block, the smallest entry that did not fit; 0 if none is known */
    uint32_t slots[];
};

static uint32_t slots_for(uint32_t blocks, uint32_t block_size)
{
    return GROWTH * blocks * (block_size / entry_size(1));
}

uint32_t name_index_bytes_for(uint32_t blocks, uint32_t block_size)
{
    return sizeof(struct name_index) + slots_for(blocks, block_size) * sizeof(uint32_t) +
           GROWTH * blocks * sizeof(uint16_t);
}

struct name_index *name_index_init(void *memory, uint32_t blocks, uint32_t block_size)
{
    struct name_index *index = memory;

    index->bytes = name_index_bytes_for(blocks, block_size);
    index->slot_count = slots_for(blocks, block_size);
    index->most_blocks = GROWTH * blocks;
    index->refused = (uint16_t *)(index->slots + index->slot_count);
    return index;
}

uint32_t name_index_bytes(const struct name_index *index)
{
    return index->bytes;
}

struct name_search name_index_search(const struct name_index *index, const char *name,
                                     size_t length)
{
    uint32_t hash = hash_bytes(name, length), tag = hash >> BLOCK_BITS;

    /* No tag is 0, so that a slot in use never looks empty. */
    return (struct name_search){hash % index->slot_count, MAX(tag, 1u) << BLOCK_BITS};
}

/* When this returns false, the search stands at an empty slot. */
bool name_index_next(const struct name_index *index, struct name_search *search, uint32_t *block)
{
    for (uint32_t slot; (slot = index->slots[search->slot]) != EMPTY;) {
        if (++search->slot == index->slot_count)
            search->slot = 0;
        if ((slot & ~BLOCK_MASK) == search->tag) {
            *block = slot & BLOCK_MASK;
            return true;
        }
    }
    return false;
}

bool name_index_add(struct name_index *index, const char *name, size_t length, uint32_t block)
{
    struct name_search search = name_index_search(index, name, length);

    /* A name that comes and goes, such as a lock file's, need not take a new slot each time. */
    for (uint32_t listed; name_index_next(index, &search, &listed);)
        if (listed == block)
            return true;
    if (index->slots_used >= index->slot_count / 4 * 3 || block >= index->most_blocks)
        return false;
    index->slots[search.slot] = search.tag | block;
    index->slots_used++;
    return true;
}

/* Next fit: the search starts at the block that had room last time, and goes round once. */
uint32_t name_index_find_room(struct name_index *index, uint32_t blocks, uint32_t size)
{
    for (uint32_t tried = 0; tried < blocks; tried++) {
        uint32_t block = (index->last_with_room + tried) % blocks;

        if (index->refused[block] == 0 || size < index->refused[block])
            return index->last_with_room = block;
    }
    return index->last_with_room = blocks;
}

void name_index_note_no_room(struct name_index *index, uint32_t block, uint32_t size)
{
    index->refused[block] = (uint16_t)size;
}

void name_index_note_removal(struct name_index *index, uint32_t block)
{
    index->refused[block] = 0;
}
