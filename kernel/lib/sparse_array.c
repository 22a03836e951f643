#include "kernel/lib/sparse_array.h"

static uint32_t digit_of(uint32_t index, uint32_t level)
{
    return (index >> level * SPARSE_BITS) % SPARSE_FANOUT;
}

static uintptr_t *new_node(struct sparse_array *array, const struct allocator *memory)
{
    uintptr_t *node = memory->allocate(SPARSE_FANOUT * sizeof *node);

    array->arrays += node != NULL;
    return node;
}

static bool grow_to_reach(struct sparse_array *array, uint32_t index,
                          const struct allocator *memory)
{
    for (; !sparse_reaches(array, index); array->height++) {
        if (array->root) {
            uintptr_t *top = new_node(array, memory);

            if (!top)
                return false;
            top[0] = (uintptr_t)array->root;
            array->root = top;
        }
    }
    return array->root || (array->root = new_node(array, memory));
}

static bool make_branch(struct sparse_array *array, uint32_t index, const struct allocator *memory)
{
    uintptr_t *node = array->root;

    for (uint32_t level = array->height - 1; node && level > 0; level--) {
        uintptr_t *child = &node[digit_of(index, level)];

        if (*child == 0)
            *child = (uintptr_t)new_node(array, memory);
        node = (uintptr_t *)*child;
    }
    return node != NULL;
}

bool sparse_set(struct sparse_array *array, uint32_t index, uintptr_t value,
                const struct allocator *memory)
{
    uintptr_t *word = sparse_find(array, index);

    if (!word && grow_to_reach(array, index, memory) && make_branch(array, index, memory))
        word = sparse_find(array, index);
    if (word)
        *word = value;
    else
        sparse_clear(array, index, memory);
    return word != NULL;
}

/* Returns the node, or NULL if it was freed. */
static uintptr_t *clear_below(struct sparse_array *array, uintptr_t *node, uint32_t level,
                              uint32_t index, const struct allocator *memory)
{
    uint32_t digit = digit_of(index, level);

    if (level > 0 && node[digit] != 0)
        node[digit] =
            (uintptr_t)clear_below(array, (uintptr_t *)node[digit], level - 1, index, memory);
    else
        node[digit] = 0;
    /* From the cleared word on, since words are mostly cleared in order. */
    for (uint32_t i = 0; i < SPARSE_FANOUT; i++)
        if (node[(digit + i) % SPARSE_FANOUT] != 0)
            return node;
    memory->release(node);
    array->arrays--;
    return NULL;
}

void sparse_clear(struct sparse_array *array, uint32_t index, const struct allocator *memory)
{
    if (index < SPARSE_DIRECT)
        array->direct[index] = 0;
    else if (array->root && sparse_reaches(array, index))
        array->root = clear_below(array, array->root, array->height - 1, index, memory);
    if (!array->root)
        array->height = 0;
}

static uintptr_t next_below(const uintptr_t *node, uint32_t level, uint64_t *index)
{
    uint64_t span = 1ull << level * SPARSE_BITS;

    for (uint32_t digit = digit_of((uint32_t)*index, level); digit < SPARSE_FANOUT; digit++) {
        uint64_t after = (*index | (span - 1)) + 1;
        uintptr_t word = node[digit];

        if (word != 0 && level > 0)
            word = next_below((const uintptr_t *)word, level - 1, index);
        if (word != 0)
            return word;
        *index = after;
    }
    return 0;
}

uintptr_t sparse_next(const struct sparse_array *array, uint32_t *index)
{
    for (; *index < SPARSE_DIRECT; ++*index)
        if (array->direct[*index] != 0)
            return array->direct[*index];
    if (!array->root || !sparse_reaches(array, *index))
        return 0;

    uint64_t at = *index;
    uintptr_t word = next_below(array->root, array->height - 1, &at);

    *index = (uint32_t)at;
    return word;
}
