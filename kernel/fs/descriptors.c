/*
 * A file descriptor is an index into an array of open files, which doubles as it fills. Each slot
 * holds a reference, so after dup or fork several slots share one open file and its position.
 */
#include "kernel/fs/descriptors.h"

#include "kernel/fs/range_lock.h"
#include "kernel/lib/string.h"
#include "mm/phys/heap.h"

enum { FIRST_CAPACITY = 16 };

static bool make_room(struct descriptors *table, uint32_t count)
{
    uint32_t capacity = FIRST_CAPACITY;

    if (count <= table->capacity)
        return true;
    while (capacity < count)
        capacity *= 2;

    struct descriptor *slots = heap_alloc_zeroed(capacity * sizeof *slots);

    if (!slots)
        return false;
    memcpy(slots, table->slots, table->capacity * sizeof *slots);
    heap_free(table->slots);
    table->slots = slots;
    table->capacity = capacity;
    return true;
}

int descriptor_set(struct descriptors *table, int number, struct file *file, bool close_on_exec)
{
    if ((uint32_t)number >= table->limit)
        return -EBADF;
    if (!make_room(table, (uint32_t)number + 1))
        return -ENOMEM;
    file_get(file);
    descriptor_close(table, number);
    table->slots[number] = (struct descriptor){file, close_on_exec};
    return number;
}

int descriptor_find_free(struct descriptors *table, uint32_t lowest)
{
    while (descriptor_file(table, (int)lowest))
        lowest++;
    if (lowest >= table->limit)
        return -EMFILE;
    return make_room(table, lowest + 1) ? (int)lowest : -ENOMEM;
}

int descriptor_add(struct descriptors *table, struct file *file, uint32_t lowest,
                   bool close_on_exec)
{
    int number = descriptor_find_free(table, lowest);

    return number < 0 ? number : descriptor_set(table, number, file, close_on_exec);
}

int descriptors_copy(struct descriptors *to, const struct descriptors *from)
{
    if (!make_room(to, from->capacity))
        return -ENOMEM;
    to->limit = from->limit;
    for (uint32_t number = 0; number < from->capacity; number++)
        if ((to->slots[number] = from->slots[number]).file)
            file_get(to->slots[number].file);
    return 0;
}

int descriptor_close(struct descriptors *table, int number)
{
    struct file *file = descriptor_file(table, number);

    if (!file)
        return -EBADF;
    table->slots[number] = (struct descriptor){0};
    if (!(file->flags & OPEN_PATH))
        range_locks_release(file->inode, table); /* whichever descriptor they were taken by */
    file_put(file);
    return 0;
}

void descriptors_close_for_exec(struct descriptors *table)
{
    for (uint32_t number = 0; number < table->capacity; number++)
        if (table->slots[number].close_on_exec)
            descriptor_close(table, (int)number);
}

void descriptors_destroy(struct descriptors *table)
{
    for (uint32_t number = 0; number < table->capacity; number++)
        if (table->slots[number].file)
            descriptor_close(table, (int)number);
    heap_free(table->slots);
    *table = (struct descriptors){0};
}
