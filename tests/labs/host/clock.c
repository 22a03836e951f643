/* The clock lab: the policy by itself. */
#include "tests/labs/host/bench.h"

CASE(1, 10, unused_pages_leave_in_the_order_in_which_they_came)
{
    expect_victims("clock", 3, "abcdefg", "abcd", "A new page goes just behind the hand.");
}

CASE(1, 5, an_empty_ring_has_no_victim)
{
    bench_start("clock", 3, EXACT);
    bench_refer_to("ab");
    expect_evictions("ab", "");
    bench_evict();
}

CASE(2, 10, a_used_page_gets_one_second_chance)
{
    expect_victims("clock", 3, "abcad", "b", "Page a was used, so the hand passes over it.");
    expect_victims("clock", 3, "abcaaadef", "bca", "The hand clears the bit as it passes.");
}

CASE(2, 5, a_new_page_starts_with_its_bit_clear)
{
    expect_victims("clock", 2, "abacd", "ba", "");
    expect_victims("clock", 3, "abcabcdbeef", "acd", "Does `admit` set `uses` to 0?");
}

CASE(2, 5, with_every_bit_set_the_hand_goes_right_round)
{
    expect_victims("clock", 3, "abccbad", "a", "A use sets the bit, and does not move the page.");
}

/* The textbook's picture: an array of frames, a bit for each, and a hand. */
static struct {
    int pages[BENCH_PAGES];
    bool bits[BENCH_PAGES];
    uint32_t frames, hand;
} dial;

static void dial_start(uint32_t frames)
{
    dial.frames = frames;
    dial.hand = 0;
    for (uint32_t frame = 0; frame < frames; frame++) {
        dial.pages[frame] = NO_PAGE;
        dial.bits[frame] = false;
    }
}

static void move_hand(void)
{
    dial.hand = dial.hand + 1 < dial.frames ? dial.hand + 1 : 0;
}

static int dial_refer(int page)
{
    for (uint32_t frame = 0; frame < dial.frames; frame++) {
        if (dial.pages[frame] == page) {
            dial.bits[frame] = true;
            return NO_PAGE;
        }
    }
    for (; dial.bits[dial.hand]; move_hand())
        dial.bits[dial.hand] = false;

    int victim = dial.pages[dial.hand];

    dial.pages[dial.hand] = page;
    move_hand();
    return victim;
}

CASE(2, 10, seeded_strings_give_the_victims_that_the_rule_gives)
{
    expect_agreement("clock", &(struct model){dial_start, dial_refer});
}

CASE(3, 10, a_removed_page_is_forgotten)
{
    bench_start("clock", 4, EXACT);
    bench_refer_to("abcd");
    bench_remove('a');
    bench_remove('c');
    expect_evictions("bd", "");
    bench_evict();
}

CASE(3, 5, a_pinned_page_is_passed_over)
{
    bench_start("clock", 3, EXACT);
    bench_refer_to("abc");
    bench_pin('a', true);
    expect_evictions("bc", "");
    bench_evict();
    bench_pin('a', false);
    expect_evictions("a", "");
    bench_churn("clock", EXACT);
}

CASE(4, 10, the_hand_polls_each_page_that_it_reaches)
{
    bench_start("clock", 4, LIVE);
    bench_refer_to("abcdac");
    expect_evictions("bdac", "Poll the page first, and then look at its `uses`.");
    bench_churn("clock", LIVE);
}
