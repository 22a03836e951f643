#include "kernel/lib/parse.h"

#include "kernel/lib/string.h"

static char lower_case(char character)
{
    return (char)(character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character);
}

int digit_value(char character)
{
    character = lower_case(character);
    if (character >= '0' && character <= '9')
        return character - '0';
    return character >= 'a' && character <= 'f' ? character - 'a' + 10 : -1;
}

bool parse_digits(const char *text, size_t length, unsigned base, uint64_t *value)
{
    uint64_t sum = 0;

    for (size_t i = 0; i < length; i++) {
        unsigned digit = (unsigned)digit_value(text[i]);

        if (digit >= base || __builtin_mul_overflow(sum, base, &sum) ||
            __builtin_add_overflow(sum, digit, &sum))
            return false;
    }
    *value = sum;
    return length > 0;
}

bool parse_number(const char *text, uint64_t *value)
{
    if (text[0] == '0' && lower_case(text[1]) == 'x')
        return parse_digits(text + 2, strlen(text + 2), 16, value);
    return parse_digits(text, strlen(text), 10, value);
}

bool parse_size(const char *text, uint64_t *bytes)
{
    static const char prefixes[] = "kmg";
    size_t digits = 0;
    uint64_t scale = 1;

    if (parse_number(text, bytes))
        return true;
    while (text[digits] >= '0' && text[digits] <= '9')
        digits++;

    const char *unit = text + digits;
    const char *prefix = memchr(prefixes, lower_case(*unit), sizeof prefixes - 1);

    if (prefix) {
        scale <<= 10 * (prefix - prefixes + 1);
        unit += lower_case(unit[1]) == 'i' ? 2 : 1;
    }
    unit += lower_case(*unit) == 'b';
    return *unit == '\0' && parse_digits(text, digits, 10, bytes) &&
           !__builtin_mul_overflow(*bytes, scale, bytes);
}

bool percent_decode(char *to, size_t capacity, const char *from, size_t length)
{
    size_t at = 0;

    for (; at < length && capacity > 1; at++, capacity--) {
        uint64_t byte;

        /* %00 stays as it is typed, since it would hide the rest. */
        if (from[at] == '%' && length - at > 2 && parse_digits(from + at + 1, 2, 16, &byte) &&
            byte != 0)
            at += 2;
        else
            byte = (uint8_t)from[at];
        *to++ = (char)byte;
    }
    *to = '\0';
    return at == length;
}
