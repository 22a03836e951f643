/*
 * The journal, which keeps a volume's metadata consistent across a crash. journal.c explains how.
 *
 * Changes to metadata (change.h) gather in the one running transaction. It is committed when fsync
 * or sync asks for that, when it is full, or when a page that it has changed must be written back.
 *
 * An ext2 volume has no journal. There a commit only writes the new data, and then allows the
 * metadata to be written. If the journal cannot be written, the volume turns read-only.
 *
 * The caller holds the volume's lock. The functions that return an error may sleep.
 */
#pragma once

#include "kernel/fs/ext3/state.h"

/* The checked build can break one rule on purpose, to show that the power-cut trial notices. */
extern enum journal_rule {
    RULE_NONE,
    RULE_LOG_FIRST,      /* metadata goes home only once its log is durable */
    RULE_ORDERED_DATA,   /* new data is written before the commit that gives it to a file */
    RULE_COMMIT_LAST,    /* a flush comes before the commit block */
    RULE_COMMIT_FLUSHED, /* and another after it */
} journal_broken_rule;

/* Sets up an empty running transaction with this number. */
void journal_init(struct ext3 *fs, uint32_t sequence);

/* Before the first change: records on the disk that the volume is no longer clean. */
MUST_CHECK int journal_mark_in_use(struct ext3 *fs);

/* Commits the running transaction. Every write that has finished is durable afterwards too. */
int journal_commit(struct ext3 *fs);

/* Commits, writes all metadata home, and marks the volume clean. */
MUST_CHECK int journal_mark_clean(struct ext3 *fs);

/* Takes a node that is being deleted out of the running transaction. */
void journal_forget_node(struct node *node);
