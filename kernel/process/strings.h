/* A list of strings, end to end: a program's arguments or its environment. Zeroed, it is empty. */
#pragma once

#include "kernel/lib/macros.h"

#define STRINGS_MAX_BYTES (1 * MIB) /* counting a pointer for each */
#define STRING_MAX_BYTES  (128 * KIB)

struct strings {
    char *text;
    uint32_t size, capacity, count;
};

/* These return 0, -E2BIG, -ENOMEM or -EFAULT, and may sleep. */
MUST_CHECK int strings_append(struct strings *list, const char *text);
MUST_CHECK int strings_prepend(struct strings *list, const char *text);

/* Appends a program's NULL-terminated array, which may itself be NULL. */
MUST_CHECK int strings_append_from_user(struct strings *list, const char *const *array);

void strings_drop_first(struct strings *list);
void strings_destroy(struct strings *list);
