/*
 * Tables that the linker gathers, so that an entry is declared beside its code with no central
 * list. Mark each entry IN_SECTION(name); linker.ld brackets them with name_start and name_end.
 */
#pragma once

/* The fixed alignment stops the compiler from padding between entries. */
#define IN_SECTION(name) __attribute__((used, section(".table." #name), aligned(4)))

#define SECTION_DECLARE(type, name) extern const type name##_start[], name##_end[]

#define SECTION_FOR_EACH(entry, type, name)                                                        \
    for (const type *entry = name##_start; entry < name##_end; entry++)
