#include "kernel/cpu/symbols.h"

#include "kernel/lib/string.h"

/* From symbols.awk: rising addresses, and their names one after another. */
extern const uint32_t symbol_addresses[];
extern const char symbol_names[], kernel_text_end[];

uint32_t symbol_index(uintptr_t address)
{
    uint32_t low = 0, high = symbol_count;

    while (high - low > 1) {
        uint32_t middle = (low + high) / 2;

        *(symbol_addresses[middle] <= address ? &low : &high) = middle;
    }
    return low;
}

const char *symbol_name_at(uint32_t index)
{
    const char *name = symbol_names;

    while (index-- > 0)
        name += strlen(name) + 1;
    return name;
}

const char *symbol_name(uintptr_t address, uint32_t *offset)
{
    if (symbol_count == 0 || address < symbol_addresses[0] || address >= (uintptr_t)kernel_text_end)
        return NULL;

    uint32_t index = symbol_index(address);

    *offset = address - symbol_addresses[index];
    return symbol_name_at(index);
}
