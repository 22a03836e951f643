/*
 * LZ4 replaces bytes that have occurred before by a note of where they were. A block is a series of
 * sequences. Each gives some bytes as they are, the literals, and then a match: "go back so many
 * bytes, and copy so many from there". The text "to be or not to be, or" begins like this:
 *
 *     token   literals          distance
 *     0xD1    "to be or not "   13, in two bytes      13 literals, then 1 + 4 bytes: "to be"
 *
 * The token's high half counts the literals. Its low half is the length of the match less four,
 * since a shorter one would save nothing. A half of 15 means that the count goes on in further
 * bytes, up to the first that is not 255. A match may overlap its own copy: a distance of 1 repeats
 * one byte. The last sequence has only literals, at least five of them, and no match starts in the
 * last twelve bytes.
 */
#include "kernel/lib/lz4.h"

enum {
    SHORTEST_MATCH = 4,
    HALF_BITS = 4,
    GOES_ON = 15,
    DISTANCE_SIZE = 2,
    LAST_MATCH_START = PAGE_SIZE - 12,
    LAST_MATCH_END = PAGE_SIZE - 5,
    WORD = sizeof(uint32_t),
    STRIDE = 2 * WORD,
    BYTE_BITS = 8,
    MOST_TRIES = 16,    /* earlier places that the thorough search compares */
    BURST = 4,          /* places that the quick search tries in a row, */
    BYTES_PER_SKIP = 8, /* before it skips one for so many bytes since the last match */
};

#define HASH_MULTIPLIER 0x9E3779B1u /* 2^32 divided by the golden ratio */

/* Numbers at any address. The format is little-endian, as the i386 is. */
typedef uint32_t unaligned_word __attribute__((aligned(1), may_alias));
typedef uint16_t unaligned_distance __attribute__((aligned(1), may_alias));

static ALWAYS_INLINE uint32_t word_at(const uint8_t *bytes)
{
    return *(const unaligned_word *)bytes;
}

static ALWAYS_INLINE void copy_stride(uint8_t *to, const uint8_t *from)
{
    *(unaligned_word *)to = word_at(from);
    *(unaligned_word *)(to + WORD) = word_at(from + WORD);
}

/*
 * Copies whole strides, so up to 15 bytes too many, which the next copy overwrites. Most copies
 * need only one stride. `from` may lie as little as one word before `to`.
 */
static ALWAYS_INLINE void copy_roughly(uint8_t *to, const uint8_t *from, size_t size)
{
    copy_stride(to, from);
    if (UNLIKELY(size > STRIDE)) {
        copy_stride(to + STRIDE, from + STRIDE);
        for (size_t done = 2 * STRIDE; UNLIKELY(done < size); done += 2 * STRIDE) {
            copy_stride(to + done, from + done);
            copy_stride(to + done + STRIDE, from + done + STRIDE);
        }
    }
}

/* Writes what a token's half cannot hold of a count, and returns that half. */
static ALWAYS_INLINE size_t put_count(uint8_t **out, size_t count)
{
    if (LIKELY(count < GOES_ON))
        return count;
    for (count -= GOES_ON; count >= UINT8_MAX; count -= UINT8_MAX)
        *(*out)++ = UINT8_MAX;
    *(*out)++ = (uint8_t)count;
    return GOES_ON;
}

/* Starts a sequence, and returns the end of its literals. */
static ALWAYS_INLINE uint8_t *put_literals(uint8_t *token, const uint8_t *literals, size_t count)
{
    uint8_t *out = token + 1;

    *token = (uint8_t)(put_count(&out, count) << HALF_BITS);
    copy_roughly(out, literals, count);
    return out + count;
}

/* Returns where the match ends. The lowest bit in which two words differ is in the first such byte.
 */
static ALWAYS_INLINE size_t end_of_match(const uint8_t *page, size_t at, size_t earlier)
{
    do {
        at += WORD, earlier += WORD;

        uint32_t difference = word_at(&page[at]) ^ word_at(&page[earlier]);

        if (difference != 0)
            return at + (unsigned)__builtin_ctz(difference) / BYTE_BITS;
    } while (at + 2 * WORD <= LAST_MATCH_END);
    return at;
}

/* A block that is being written. */
struct writer {
    uint8_t *out;
    size_t done; /* how much of the page it covers */
};

/* Writes the literals up to `at`, and then the match of the bytes there with those at `earlier`. */
static ALWAYS_INLINE void put_sequence(struct writer *writer, const uint8_t *page, size_t at,
                                       size_t earlier)
{
    uint8_t *token = writer->out,
            *out = put_literals(token, &page[writer->done], at - writer->done);

    *(unaligned_word *)out = at - earlier; /* the two bytes too many are overwritten */
    out += DISTANCE_SIZE;
    writer->done = end_of_match(page, at, earlier);
    *token |= put_count(&out, writer->done - at - SHORTEST_MATCH);
    writer->out = out;
}

/*
 * Notes that `word` is at `at`, and returns the last place that had the same hash. That may be left
 * over from another page. It is only a guess in any case, so the table is never cleared.
 */
static ALWAYS_INLINE size_t remember(struct lz4_workspace *work, uint32_t word, size_t at)
{
    uint32_t hash = word * HASH_MULTIPLIER >> (WORD * BYTE_BITS - LZ4_HASH_BITS);
    size_t earlier = work->last_seen[hash];

    work->last_seen[hash] = at;
    return earlier;
}

/*
 * Moves `*at` on to four bytes that also lie at `*earlier`. The longer it finds none, the more
 * places it skips, so random data is soon done with. Returns false at the end of the page.
 */
static ALWAYS_INLINE bool find_match(struct lz4_workspace *work, size_t *at, size_t *earlier)
{
    for (size_t start = *at; *at <= LAST_MATCH_START - BURST;
         *at += (*at - start) / BYTES_PER_SKIP) {
#pragma GCC unroll BURST
        for (int i = 0; i < BURST; i++, ++*at) {
            uint32_t word = word_at(&work->page[*at]);

            *earlier = remember(work, word, *at);
            if (word_at(&work->page[*earlier]) == word && *earlier < *at)
                return true;
        }
    }
    return false;
}

/* Takes the first match that it sees. */
static NEVER_INLINE struct writer compress_quickly(struct lz4_workspace *work)
{
    struct writer writer = {work->block, 0};

    for (size_t at = 0, earlier; find_match(work, &at, &earlier); at = writer.done)
        put_sequence(&writer, work->page, at, earlier);
    return writer;
}

struct match {
    size_t earlier, length;
};

/* Follows the chain of places with the same hash. The length is 0 if none of them matches. */
static struct match longest_match(const struct lz4_workspace *work, size_t at)
{
    struct match best = {0, 0};

    for (size_t place = at, tries = 0; tries < MOST_TRIES && work->previous[place] < place;
         tries++) {
        place = work->previous[place];
        if (word_at(&work->page[place]) != word_at(&work->page[at]))
            continue;

        size_t length = end_of_match(work->page, at, place) - at;

        if (length > best.length)
            best = (struct match){place, length};
    }
    return best;
}

/* Takes the longest match, and passes over even that if a longer one starts a byte later. */
static NEVER_INLINE struct writer compress_thoroughly(struct lz4_workspace *work)
{
    struct writer writer = {work->block, 0};
    struct match before = {0, 0}; /* the best at `at` - 1 */

    for (size_t at = 0; at <= LAST_MATCH_START; at++)
        work->previous[at] = (uint16_t)remember(work, word_at(&work->page[at]), at);
    for (size_t at = 0; at <= LAST_MATCH_START;) {
        struct match here = longest_match(work, at);

        if (before.length > 0 && before.length >= here.length) {
            put_sequence(&writer, work->page, at - 1, before.earlier);
            before.length = 0;
            at = writer.done;
        } else {
            before = here;
            at++;
        }
    }
    return writer;
}

size_t lz4_compress(struct lz4_workspace *work, enum lz4_effort effort)
{
    struct writer writer = effort == LZ4_QUICK ? compress_quickly(work) : compress_thoroughly(work);

    return (size_t)(put_literals(writer.out, &work->page[writer.done], PAGE_SIZE - writer.done) -
                    work->block);
}

/* Reads the rest of a count. It stops early once that is more than a page. */
static ALWAYS_INLINE size_t get_long_count(const uint8_t **in)
{
    size_t count = GOES_ON;

    do
        count += **in;
    while (*(*in)++ == UINT8_MAX && count <= PAGE_SIZE);
    return count;
}

/* Copies a match that lies less than a word back, as in a run of one byte. */
static ALWAYS_INLINE void repeat_pattern(uint8_t *out, size_t distance, size_t length)
{
    for (size_t i = 0; i < WORD; i++)
        out[i] = *(out + i - distance);
    /* What repeats every 1, 2 or 3 bytes also repeats every 4, 4 or 6. */
    copy_roughly(out + WORD, out + WORD - MAX(2 * distance, (size_t)WORD), length - WORD);
}

/*
 * A count that fits its token needs no check, since the slack has room for it. Nor does `in`: a
 * sequence is hardly longer than what it stands for, so the page ends before the block's slack
 * does.
 */
bool lz4_decompress(struct lz4_workspace *work, size_t size)
{
    const uint8_t *in = work->block;
    uint8_t *page = work->page, *out = page;

    for (;;) {
        size_t token = *in++, count = token >> HALF_BITS;

        /* The literals. If they reach the last twelve bytes, the block must end with them. */
        if (UNLIKELY(count == GOES_ON) &&
            (count = get_long_count(&in)) + (size_t)(out - page) > PAGE_SIZE)
            return false;
        copy_roughly(out, in, count);
        in += count, out += count;

        size_t done = (size_t)(out - page);

        if (UNLIKELY(done > LAST_MATCH_START))
            return done == PAGE_SIZE && count >= PAGE_SIZE - LAST_MATCH_END &&
                   (size_t)(in - work->block) == size;

        /* The match. It must start in what has been decoded already. */
        size_t distance = *(const unaligned_distance *)in;

        in += DISTANCE_SIZE;
        if (UNLIKELY(distance > done))
            return false;
        count = token & GOES_ON;
        if (UNLIKELY(count == GOES_ON) &&
            (count = get_long_count(&in)) + (size_t)(out - page) > PAGE_SIZE)
            return false;
        count += SHORTEST_MATCH;
        if (LIKELY(distance >= WORD))
            copy_roughly(out, out - distance, count);
        else if (distance > 0)
            repeat_pattern(out, distance, count);
        else
            return false;
        out += count;
    }
}
