/*
 * Cutting text into commands and words, much as a shell does.
 *
 * A command ends at `;`, CR or LF, and words are separated by blanks. Single quotes keep everything
 * up to the next one. Double quotes do too, except that \" and \\ stand for " and \. Elsewhere a
 * backslash keeps the next character, and joins lines if that is a line end. A `#` that starts a
 * word starts a comment.
 *
 * Call words_split on a copy of the script with no storage to learn how much the next command
 * needs, then on the script itself with that much.
 */
#pragma once

#include "kernel/lib/macros.h"

struct script {
    const char *next, *end; /* what has not been read yet */
};

struct words {
    char **list; /* storage for count + 1 pointers, the last NULL; or NULL, to measure */
    char *text;  /* storage for `size` bytes; or NULL likewise */
    int count;
    size_t size;
};

/* Takes the next command, perhaps an empty one. Returns NULL, or what is wrong with it. */
const char *words_split(struct script *script, struct words *words);
