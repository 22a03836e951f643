#include "kernel/lib/words.h"

static bool at_end(const struct script *script)
{
    return script->next == script->end;
}

static bool at(const struct script *script, char character)
{
    return !at_end(script) && *script->next == character;
}

static bool at_blank(const struct script *script)
{
    return at(script, ' ') || at(script, '\t') || at(script, '\0');
}

static bool at_line_end(const struct script *script)
{
    return at_end(script) || at(script, '\n') || at(script, '\r');
}

static bool at_command_end(const struct script *script)
{
    return at_line_end(script) || at(script, ';');
}

static bool skip(struct script *script, char character)
{
    bool found = at(script, character);

    if (found)
        script->next++;
    return found;
}

/* Steps over a backslash that joins two lines. */
static bool skip_join(struct script *script)
{
    struct script after = *script;

    if (!skip(&after, '\\') || at_end(&after) || !at_line_end(&after))
        return false;
    skip(&after, '\r');
    skip(&after, '\n');
    *script = after;
    return true;
}

static void skip_to_word(struct script *script)
{
    do {
        while (at_blank(script))
            script->next++;
    } while (skip_join(script));
    if (at(script, '#'))
        while (!at_line_end(script))
            script->next++;
}

static void keep(struct words *words, char character)
{
    if (words->text)
        words->text[words->size] = character;
    words->size++;
}

static const char *take_quoted(struct script *script, struct words *words, char quote)
{
    while (!skip(script, quote)) {
        if (at_end(script))
            return quote == '"' ? "a double quote is not closed" : "a single quote is not closed";

        char character = *script->next++;

        if (quote == '"' && character == '\\' && (at(script, '"') || at(script, '\\')))
            character = *script->next++;
        keep(words, character);
    }
    return NULL;
}

/* Takes one character, one escape or one quoted stretch. */
static const char *take_part(struct script *script, struct words *words)
{
    if (skip_join(script))
        return NULL;
    if (at(script, '\'') || at(script, '"'))
        return take_quoted(script, words, *script->next++);
    if (skip(script, '\\') && at_end(script))
        return "nothing follows the backslash";
    keep(words, *script->next++);
    return NULL;
}

static const char *take_word(struct script *script, struct words *words)
{
    const char *problem = NULL;

    if (words->list)
        words->list[words->count] = words->text + words->size;
    words->count++;
    while (!problem && !at_blank(script) && !at_command_end(script))
        problem = take_part(script, words);
    keep(words, '\0');
    return problem;
}

const char *words_split(struct script *script, struct words *words)
{
    const char *problem = NULL;

    words->count = 0;
    words->size = 0;
    for (skip_to_word(script); !at_command_end(script); skip_to_word(script))
        problem = take_word(script, words); /* a problem is only ever found at the very end */
    if (!at_end(script))
        script->next++;
    if (words->list)
        words->list[words->count] = NULL;
    return problem;
}
