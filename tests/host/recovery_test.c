#include "kernel/fs/ext3/recovery.h"
#include "kernel/lib/errors.h"
#include "tests/host/harness.h"

#include <stdlib.h>
#include <string.h>

enum { BLOCK = 1024, WORDS = BLOCK / 4, LENGTH = 520, HOMES = 16 };

static uint32_t ring[LENGTH][WORDS], homes[HOMES][WORDS], control[WORDS], data[WORDS];
static uint32_t head, sequence, writes;
static struct journal_superblock super;

static void *allocate(size_t size)
{
    return calloc(1, size);
}

static int read_log(UNUSED struct recovery *recovery, uint32_t position, void *block)
{
    EXPECT(position >= 1 && position < LENGTH);
    memcpy(block, ring[position], BLOCK);
    return 0;
}

static int write_home(UNUSED struct recovery *recovery, uint32_t number, void *block)
{
    EXPECT(number < HOMES);
    memcpy(homes[number], block, BLOCK);
    writes++;
    return 0;
}

static const struct allocator memory = {allocate, free};
static struct recovery recovery = {BLOCK,    HOMES,      control, data, &memory,
                                   read_log, write_home, 0,       0};

static void start_log(uint32_t position, uint32_t first_sequence)
{
    memset(ring, 0, sizeof ring);
    memset(homes, 0, sizeof homes);
    head = position;
    sequence = first_sequence;
    super = (struct journal_superblock){.header = journal_header(JOURNAL_SUPERBLOCK, 0),
                                        .block_size = big_endian(BLOCK),
                                        .length = big_endian(LENGTH),
                                        .first = big_endian(1),
                                        .sequence = big_endian(sequence),
                                        .start = big_endian(head)};
}

static uint32_t *append(void)
{
    uint32_t *block = ring[head];

    head = head + 1 < LENGTH ? head + 1 : 1;
    return block;
}

/* A header and two words: a tag, or a count of bytes and a revoked block. */
static void append_control(uint32_t type, uint32_t first_word, uint32_t second_word)
{
    uint32_t words[] = {JOURNAL_MAGIC, type, sequence, first_word, second_word}, *block = append();

    for (size_t i = 0; i < ARRAY_LENGTH(words); i++)
        block[i] = big_endian(words[i]);
    sequence += type == JOURNAL_COMMIT;
}

static void log_block(uint32_t home, uint32_t value, uint32_t flags)
{
    append_control(JOURNAL_DESCRIPTOR, home, TAG_LAST | flags);
    append()[1] = value;
}

static void commit(void)
{
    append_control(JOURNAL_COMMIT, 0, 0);
}

/* Returns what each home should hold. A revoke voids the copies of its own transaction too. */
static void log_at_random(uint32_t transactions, uint32_t *expected)
{
    for (uint32_t value = 1; value <= transactions; value++) {
        uint32_t home = (uint32_t)rand() % HOMES, revoked = (uint32_t)rand() % HOMES;

        append_control(JOURNAL_REVOKE, sizeof(struct journal_revokes) + sizeof revoked, revoked);
        log_block(home, value, 0);
        commit();
        expected[home] = value;
        expected[revoked] = 0;
    }
    log_block(0, UINT32_MAX, 0); /* never committed */
}

TEST(random_logs_replay_as_the_model_says)
{
    srand(1);
    for (int round = 0; round < 300; round++) {
        uint32_t expected[HOMES] = {0}, transactions = (uint32_t)rand() % 100;

        start_log(1 + (uint32_t)rand() % (LENGTH - 1), UINT32_MAX - (uint32_t)rand() % 200);
        log_at_random(transactions, expected);
        EXPECT_EQUAL(journal_replay(&recovery, &super), 0);
        EXPECT_EQUAL(recovery.transactions, transactions);
        EXPECT_EQUAL(recovery.next_sequence, sequence + 1);
        for (int home = 0; home < HOMES; home++)
            EXPECT_EQUAL(homes[home][1], expected[home]);
    }
}

TEST(escaped_block_gets_its_magic_back)
{
    start_log(1, 1);
    log_block(3, 7, TAG_ESCAPED);
    commit();
    EXPECT_EQUAL(journal_replay(&recovery, &super), 0);
    EXPECT(homes[3][0] == big_endian(JOURNAL_MAGIC) && homes[3][1] == 7);
}

TEST(damaged_log_changes_nothing)
{
    for (int damage = 0; damage < 2; damage++) {
        start_log(1, 1);
        log_block(3, 7, 0);
        commit();
        if (damage == 0)
            log_block(HOMES, 7, 0);
        else
            append_control(JOURNAL_REVOKE, BLOCK + 4, 0);
        commit();
        EXPECT_EQUAL(journal_replay(&recovery, &super), -EUCLEAN);
        EXPECT_EQUAL(writes, 0);
    }
}

TEST(log_with_no_end_is_read_once)
{
    start_log(1, 1);
    for (int i = 1; i < LENGTH; i++)
        append_control(JOURNAL_REVOKE, sizeof(struct journal_revokes), 0);
    EXPECT_EQUAL(journal_replay(&recovery, &super), 0);
    EXPECT_EQUAL(recovery.transactions, 0);
}

TEST(superblock_is_judged)
{
    start_log(1, 1);
    EXPECT(journal_find_fault(&super, BLOCK, LENGTH) == NULL);
    EXPECT(journal_find_fault(&super, BLOCK, LENGTH - 1) &&
           journal_find_fault(&super, 2 * BLOCK, LENGTH));
    super.start = big_endian(LENGTH);
    EXPECT_TEXT(journal_find_fault(&super, BLOCK, LENGTH), "its journal's superblock is damaged");
    super.incompatible = big_endian(2);
    EXPECT(strstr(journal_find_fault(&super, BLOCK, LENGTH), "journal_64bit"));
}
