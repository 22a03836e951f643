/*
 * The part of C's <string.h> that the kernel uses, which on the host the C library supplies, and a
 * few helpers for characters and text.
 */
#pragma once

#include "kernel/lib/macros.h"

#if __STDC_HOSTED__
#include <string.h>
#else
void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *left, const void *right, size_t size);
void *memchr(const void *bytes, int byte, size_t size);
size_t strlen(const char *text);
size_t strnlen(const char *text, size_t most);
int strcmp(const char *left, const char *right);
int strncmp(const char *left, const char *right, size_t most);
char *strchr(const char *text, int character);
char *strrchr(const char *text, int character);
char *strstr(const char *text, const char *part);
#endif

static inline bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

static inline bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static inline char lower_case(char character)
{
    return (char)(character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character);
}

static inline bool is_letter(char character)
{
    return lower_case(character) >= 'a' && lower_case(character) <= 'z';
}

static inline bool text_equal(const char *left, const char *right)
{
    return strcmp(left, right) == 0;
}

/* What follows `prefix` in `text`, or NULL if the text does not start with it. */
static inline const char *text_after(const char *text, const char *prefix)
{
    size_t length = strlen(prefix);

    return strncmp(text, prefix, length) == 0 ? text + length : NULL;
}

/* The FNV-1a hash, for tables of names. */
static inline uint32_t hash_bytes(const char *bytes, size_t size)
{
    const uint32_t offset_basis = 2166136261u, prime = 16777619u;
    uint32_t hash = offset_basis;

    for (size_t i = 0; i < size; i++)
        hash = (hash ^ (uint8_t)bytes[i]) * prime;
    return hash;
}

/* Copies as much as fits, always terminated. Returns whether all of it did. */
static inline bool text_copy(char *to, size_t capacity, const char *from)
{
    size_t length = strnlen(from, capacity - 1);

    memcpy(to, from, length);
    to[length] = '\0';
    return from[length] == '\0';
}
