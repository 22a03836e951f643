#include "kernel/cpu/symbols.h"

#include "kernel/lib/string.h"

/* From symbols.awk: rising addresses, and their names one after another. */
extern const uint32_t symbol_count, symbol_addresses[];
extern const char symbol_names[], kernel_text_end[];

const char *symbol_name(uintptr_t address, uint32_t *offset)
{
    const char *name = symbol_names;
    uint32_t index = 0;

    if (symbol_count == 0 || address < symbol_addresses[0] || address >= (uintptr_t)kernel_text_end)
        return NULL;
    for (; index + 1 < symbol_count && symbol_addresses[index + 1] <= address; index++)
        name += strlen(name) + 1;
    *offset = address - symbol_addresses[index];
    return name;
}
