/*
 * A test bench for a replacement policy: a host (mm/policy/policy.h) that checks every answer, and
 * names the rule that was broken. Pages are numbers. In short strings they are the letters a to z.
 */
#pragma once

#include "mm/policy/catalog.h"
#include "tests/labs/case.h"

enum { BENCH_PAGES = 4096, NO_PAGE = -1 };

/* Whether the policy is told of every use, or must poll accessed bits as in the kernel. */
enum bench_kind { EXACT, LIVE };

/* Starts afresh, with no page in memory. */
void bench_start(const char *policy, uint32_t frames, enum bench_kind kind);

/* Uses a page, and loads it first if need be. Returns the victim, or NO_PAGE. */
int bench_refer(int page);
void bench_refer_to(const char *letters);

/* Asks for a victim. NO_PAGE only if every page is pinned. */
int bench_evict(void);
void bench_remove(int page);
void bench_pin(int page, bool pins);

/* Asks for a victim for each letter. The hint is the end of the message if they differ. */
void expect_evictions(const char *letters, const char *hint);

/* Replays a string from a cold start, and compares the victims. */
void expect_victims(const char *policy, uint32_t frames, const char *references,
                    const char *victims, const char *hint);

/* A model of a policy's rule. It is told of each reference, and returns the victim or NO_PAGE. */
struct model {
    void (*start)(uint32_t frames);
    int (*refer)(int page);
};

/* Compares the policy's victims with the model's on many seeded strings. */
void expect_agreement(const char *policy, const struct model *model);

/* Loads, uses, pins, removes and evicts pages at random, and at the end evicts all. */
void bench_churn(const char *policy, enum bench_kind kind);

/* Replays pages from a cold start, and returns the misses. OPT is shown the future. */
uint32_t bench_misses(const char *policy, uint32_t frames, const int *pages, uint32_t length);

/* The name of a built-in policy that makes just the same choices on a long string, or NULL. */
const char *bench_twin(const char *policy);
