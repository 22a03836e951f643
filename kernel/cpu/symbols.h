/* The names of the kernel's functions, from a table that the build links into the image. */
#pragma once

#include "kernel/lib/macros.h"

/* The function that holds `address` and how far into it that is, or NULL outside the text. */
const char *symbol_name(uintptr_t address, uint32_t *offset);

/* Functions are also numbered from 0, by address. */
extern const uint32_t symbol_count;

uint32_t symbol_index(uintptr_t address);
const char *symbol_name_at(uint32_t index);
