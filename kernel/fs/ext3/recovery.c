#include "kernel/fs/ext3/recovery.h"

#include "kernel/lib/errors.h"
#include "kernel/lib/sparse_array.h"

enum { SHORTEST_JOURNAL = 512 };
enum pass { FIND_END, GATHER_REVOKES, COPY_HOME };

struct scan {
    struct recovery *recovery;
    uint32_t first, length, start, first_sequence;
    uint32_t position, blocks_left;
    uint32_t transaction;        /* counted from 0 */
    struct sparse_array revoked; /* for a block: how many transactions' copies of it are void */
};

const char *journal_find_fault(const struct journal_superblock *super, uint32_t block_size,
                               uint32_t room)
{
    uint32_t length = big_endian(super->length), first = big_endian(super->first),
             start = big_endian(super->start);

    if (big_endian(super->header.magic) != JOURNAL_MAGIC ||
        big_endian(super->header.type) != JOURNAL_SUPERBLOCK)
        return "its journal has no version 2 superblock";
    if (big_endian(super->incompatible) & ~(uint32_t)JOURNAL_HAS_REVOKES || super->needed_to_write)
        return "its journal has unsupported features (journal_64bit, journal_checksum_v2 or v3, "
               "journal_async_commit or fast_commit)";
    if (big_endian(super->block_size) != block_size || length > room || first == 0 ||
        first >= length || length - first < SHORTEST_JOURNAL ||
        (start != 0 && (start < first || start >= length)))
        return "its journal's superblock is damaged";
    return NULL;
}

static uint32_t step(struct scan *scan)
{
    uint32_t position = scan->position;

    scan->position = position + 1 < scan->length ? position + 1 : scan->first;
    scan->blocks_left -= scan->blocks_left > 0;
    return position;
}

static int copy_home(struct scan *scan, uint32_t position, uint32_t number, uint32_t flags)
{
    struct recovery *recovery = scan->recovery;

    if (sparse_get(&scan->revoked, number) > scan->transaction)
        return 0;

    int error = recovery->read_log(recovery, position, recovery->data);

    if (flags & TAG_ESCAPED)
        *(uint32_t *)recovery->data = big_endian(JOURNAL_MAGIC);
    return error ? error : recovery->write_home(recovery, number, recovery->data);
}

/* Homes are checked in the second pass, so that a damaged log changes nothing. */
static int follow_tags(struct scan *scan, enum pass pass)
{
    const struct recovery *recovery = scan->recovery;
    uint32_t offset = sizeof(struct journal_header), flags = 0;
    int error = 0;

    while (!error && !(flags & TAG_LAST) &&
           offset + sizeof(struct journal_tag) <= recovery->block_size) {
        const struct journal_tag *tag = (const void *)((const char *)recovery->control + offset);
        uint32_t position = step(scan), number = big_endian(tag->block);

        flags = big_endian(tag->flags);
        offset += sizeof *tag + (flags & TAG_SAME_UUID ? 0 : TAG_UUID_SIZE);
        if (pass != FIND_END && number >= recovery->volume_blocks)
            error = -EUCLEAN;
        else if (pass == COPY_HOME)
            error = copy_home(scan, position, number, flags);
    }
    return error;
}

static int gather_revokes(struct scan *scan)
{
    const struct journal_revokes *revokes = scan->recovery->control;
    uint32_t used = big_endian(revokes->bytes_used);

    if (used < sizeof *revokes || used > scan->recovery->block_size)
        return -EUCLEAN;
    for (uint32_t i = 0; i < (used - sizeof *revokes) / sizeof revokes->blocks[0]; i++) {
        uint32_t number = big_endian(revokes->blocks[i]);

        if (number < scan->recovery->volume_blocks &&
            !sparse_set(&scan->revoked, number, scan->transaction + 1, scan->recovery->memory))
            return -ENOMEM;
    }
    return 0;
}

/* The log ends at the first block that is not the next one expected. */
static int go_through(struct scan *scan, enum pass pass)
{
    struct recovery *recovery = scan->recovery;
    const struct journal_header *header = recovery->control;
    int error = 0;

    scan->position = scan->start;
    scan->blocks_left = scan->length - scan->first;
    scan->transaction = 0;
    while (!error && scan->blocks_left > 0 &&
           (pass == FIND_END || scan->transaction < recovery->transactions)) {
        if ((error = recovery->read_log(recovery, step(scan), recovery->control)) != 0 ||
            big_endian(header->magic) != JOURNAL_MAGIC ||
            big_endian(header->sequence) != scan->first_sequence + scan->transaction)
            break;

        uint32_t type = big_endian(header->type);

        if (type == JOURNAL_DESCRIPTOR)
            error = follow_tags(scan, pass);
        else if (type == JOURNAL_COMMIT)
            scan->transaction++;
        else if (type != JOURNAL_REVOKE)
            break;
        else if (pass == GATHER_REVOKES)
            error = gather_revokes(scan);
    }
    return error;
}

int journal_replay(struct recovery *recovery, const struct journal_superblock *super)
{
    struct scan scan = {.recovery = recovery,
                        .first = big_endian(super->first),
                        .length = big_endian(super->length),
                        .start = big_endian(super->start),
                        .first_sequence = big_endian(super->sequence)};
    int error = scan.start == 0 ? 0 : go_through(&scan, FIND_END);

    recovery->transactions = scan.transaction;
    /* One number is skipped, since a torn transaction may have used it. */
    recovery->next_sequence = scan.first_sequence + scan.transaction + 1;
    for (enum pass pass = GATHER_REVOKES; pass <= COPY_HOME && !error; pass++)
        error = go_through(&scan, pass);
    for (uint32_t number = 0; sparse_next(&scan.revoked, &number) != 0;)
        sparse_clear(&scan.revoked, number, recovery->memory);
    return error;
}
