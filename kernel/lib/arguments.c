#include "kernel/lib/arguments.h"

#include "kernel/lib/parse.h"
#include "kernel/lib/string.h"

static bool read_choice(const char *value, const struct argument *argument)
{
    for (size_t index = 0; argument->choice(index); index++) {
        if (text_equal(value, argument->choice(index))) {
            *argument->number = index;
            return true;
        }
    }
    return false;
}

static bool in_range(uint64_t number, const struct argument *argument)
{
    if (number == 0 && argument->or_zero)
        return true;
    return number >= argument->least && (argument->most == 0 || number <= argument->most);
}

static bool read_quantity(const char *value, const struct argument *argument)
{
    uint64_t number;
    bool parsed =
        argument->kind == ARGUMENT_SIZE ? parse_size(value, &number) : parse_number(value, &number);

    if (!parsed || !in_range(number, argument))
        return false;
    *argument->number = number;
    return true;
}

static void print_limit(struct sink *sink, uint64_t limit, enum argument_kind kind)
{
    static const char *const units[] = {"", "K", "M", "G"};
    size_t unit = 0;

    while (kind == ARGUMENT_SIZE && limit && limit % KIB == 0 && unit + 1 < ARRAY_LENGTH(units)) {
        limit /= KIB;
        unit++;
    }
    sink_printf(sink, "%llu%s", (unsigned long long)limit, units[unit]);
}

static void print_allowed(struct sink *sink, const struct argument *argument)
{
    if (argument->kind == ARGUMENT_CHOICE) {
        for (size_t index = 0; argument->choice(index); index++)
            sink_printf(sink, "%s%s", index ? ", " : "", argument->choice(index));
        return;
    }
    if (argument->or_zero)
        sink_print(sink, "0, or ");
    sink_print(sink, argument->kind == ARGUMENT_SIZE ? "a size from " : "a number from ");
    print_limit(sink, argument->least, argument->kind);
    sink_print(sink, argument->most ? " to " : " up");
    if (argument->most)
        print_limit(sink, argument->most, argument->kind);
    if (argument->kind == ARGUMENT_SIZE)
        sink_print(sink, " (units: K, M, G)");
}

bool argument_read_value(const char *value, const struct argument *argument, const char *who,
                         struct sink *errors)
{
    if (argument->kind == ARGUMENT_TEXT) {
        *argument->text = value;
        return true;
    }
    if (argument->kind == ARGUMENT_CHOICE ? read_choice(value, argument)
                                          : read_quantity(value, argument))
        return true;
    sink_printf(errors, "%s: bad value '%s' for %s; allowed: ", who, value, argument->key);
    print_allowed(errors, argument);
    sink_print(errors, "\n");
    return false;
}

/* The value in `word` if the word has this key, else NULL. */
static const char *value_for(const char *word, const char *key)
{
    const char *rest = text_after(word, key);

    return rest && *rest == '=' ? rest + 1 : NULL;
}

static void refuse_word(const char *word, const struct argument *table, size_t length,
                        const char *who, struct sink *errors)
{
    const char *equals = strchr(word, '=');

    if (equals)
        sink_printf(errors, "%s: unknown key '%.*s'", who, (int)(equals - word), word);
    else
        sink_printf(errors, "%s: '%s' is not KEY=VALUE", who, word);
    for (size_t i = 0; i < length; i++)
        sink_printf(errors, "%s%s=", i ? ", " : "; allowed: ", table[i].key);
    sink_print(errors, "\n");
}

static bool read_word(const char *word, const struct argument *table, size_t length,
                      const char *who, struct sink *errors)
{
    for (size_t i = 0; i < length; i++) {
        const char *value = value_for(word, table[i].key);

        if (value)
            return argument_read_value(value, &table[i], who, errors);
    }
    refuse_word(word, table, length, who, errors);
    return false;
}

static bool is_given(const char *key, int count, char *const *words)
{
    for (int i = 0; i < count; i++)
        if (value_for(words[i], key))
            return true;
    return false;
}

bool arguments_read(int count, char *const *words, const struct argument *table, size_t length,
                    const char *who, struct sink *errors)
{
    for (int i = 0; i < count; i++)
        if (!read_word(words[i], table, length, who, errors))
            return false;
    for (size_t i = 0; i < length; i++) {
        if (table[i].required && !is_given(table[i].key, count, words)) {
            sink_printf(errors, "%s: %s= is missing\n", who, table[i].key);
            return false;
        }
    }
    return true;
}
