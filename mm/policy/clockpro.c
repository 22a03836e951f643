/*
 * CLOCK-Pro (Jiang, Chen and Zhang, USENIX 2005). Pages that are reused soon are hot, the rest are
 * cold, and only cold ones are evicted. A cold page is on test until the hot hand passes it, and
 * if it is evicted meanwhile its ghost goes on with the test. A page used during its test has come
 * back sooner than the oldest hot page, and takes that one's place. Each test passed gives cold
 * pages one frame more, and each test failed one less.
 *
 * The paper keeps all three kinds in one ring, where each hand must step over the other two kinds.
 * Here each has a queue, and a stamp says where in the ring an entry would stand.
 */
#include "mm/policy/ghosts.h"
#include "mm/policy/queue.h"
#include "mm/policy/room.h"

enum { HOT, COLD_ON_TEST, COLD };
enum { LEAST_SHARE = 100, GHOSTS_PER_FRAME = 2 };
enum { LIVE_SHARE = 32, LIVE_EXTRA = 6, LIVE_MOST = 64 };

struct clockpro {
    struct policy policy;
    struct queue hot, cold;
    struct ghosts ghosts;
    uint32_t cold_target;
    uint32_t now; /* the next stamp; it may wrap */
    struct room room;
};

static struct clockpro *clockpro_of(const struct policy *policy)
{
    return CONTAINER_OF(policy, struct clockpro, policy);
}

static bool is_before(uint32_t stamp, uint32_t other)
{
    return (int32_t)(stamp - other) < 0;
}

static bool hot_hand_has_passed(const struct clockpro *pro, uint32_t stamp)
{
    const struct policy_page *hand = queue_front(&pro->hot);

    return hand && is_before(stamp, hand->value);
}

/* Live, a batch of evictions and the newest faults must fit among the cold pages. */
static uint32_t least_cold(const struct clockpro *pro)
{
    uint32_t room = pro->room.pages, least = MAX(room / LEAST_SHARE, 1u);
    uint32_t for_batch = MIN(room / LIVE_SHARE + LIVE_EXTRA, MIN(room / 2, (uint32_t)LIVE_MOST));

    return policy_is_live(&pro->policy) ? MAX(least, for_batch) : least;
}

/* Keeps the cold share between 1% and 99%. */
static void adjust_target(struct clockpro *pro, int change)
{
    uint32_t least = least_cold(pro);
    uint32_t most = MAX(pro->room.pages - least, least);

    pro->cold_target = CLAMP(pro->cold_target + (uint32_t)change, least, most);
}

static uint32_t hot_target(const struct clockpro *pro)
{
    return pro->room.pages - pro->cold_target;
}

static bool clockpro_start(struct policy *policy)
{
    struct clockpro *pro = clockpro_of(policy);

    queue_init(&pro->hot);
    queue_init(&pro->cold);
    room_start(&pro->room, policy);
    adjust_target(pro, 0);
    return ghosts_start(&pro->ghosts, policy, GHOSTS_PER_FRAME * policy->capacity + 1);
}

static void enter(struct clockpro *pro, struct policy_page *page, uint8_t kind)
{
    page->queue = kind;
    page->uses = 0;
    page->value = pro->now++;
    queue_append(kind == HOT ? &pro->hot : &pro->cold, page);
}

static void clockpro_remove(struct policy *policy, struct policy_page *page)
{
    struct clockpro *pro = clockpro_of(policy);

    queue_remove(page->queue == HOT ? &pro->hot : &pro->cold, page);
}

/* The test hand: drops the ghosts that the hot hand has passed, and any beyond the bound. */
static void end_old_tests(struct clockpro *pro)
{
    struct ghosts *ghosts = &pro->ghosts;

    while (ghosts->count[0] > GHOSTS_PER_FRAME * pro->room.pages ||
           (ghosts->count[0] > 0 && hot_hand_has_passed(pro, ghosts_oldest(ghosts, 0)->stamp))) {
        ghosts_drop_oldest(ghosts, 0);
        adjust_target(pro, -1);
    }
}

/* The hot hand: turns one unused hot page cold. False if it gets to the stamp `limit` first. */
static bool demote_one(struct clockpro *pro, const uint32_t *limit)
{
    struct policy_page *page;

    while ((page = queue_candidate(&pro->hot, &pro->policy)) != NULL &&
           (!limit || is_before(page->value, *limit))) {
        policy_poll(&pro->policy, page);
        queue_remove(&pro->hot, page);
        enter(pro, page, page->uses ? HOT : COLD);
        if (page->queue == COLD)
            return true;
    }
    return false;
}

/* For a page used during the test that began at `stamp`. Returns whether it may turn hot. */
static bool pass_test(struct clockpro *pro, uint32_t stamp)
{
    adjust_target(pro, +1);
    while (pro->hot.count >= hot_target(pro))
        if (!demote_one(pro, &stamp))
            return false;
    return true;
}

static void clockpro_admit(struct policy *policy, struct policy_page *page)
{
    struct clockpro *pro = clockpro_of(policy);
    struct ghost *ghost = ghosts_find(&pro->ghosts, policy->host->key_of(page));

    room_note_admit(&pro->room, policy);

    /* While frames are plentiful, a page need not earn its place. */
    bool hot = policy->resident < hot_target(pro);

    if (ghost) {
        uint32_t stamp = ghost->stamp;

        ghosts_remove(&pro->ghosts, ghost);
        hot = pass_test(pro, stamp);
    }
    enter(pro, page, hot ? HOT : COLD_ON_TEST);
    end_old_tests(pro);
}

static void clockpro_use(UNUSED struct policy *policy, struct policy_page *page)
{
    page->uses = 1;
}

/* The cold hand's work on one page. Returns whether that page is the victim. */
static bool judge_cold(struct clockpro *pro, struct policy_page *page)
{
    bool on_test = page->queue == COLD_ON_TEST && !hot_hand_has_passed(pro, page->value);

    policy_poll(&pro->policy, page);
    queue_remove(&pro->cold, page);
    if (page->queue == COLD_ON_TEST && !on_test)
        adjust_target(pro, page->uses ? +1 : -1);
    if (page->uses) {
        enter(pro, page, on_test && pass_test(pro, page->value) ? HOT : COLD_ON_TEST);
        return false;
    }
    if (on_test)
        ghosts_add(&pro->ghosts, 0, pro->policy.host->key_of(page))->stamp = page->value;
    return true;
}

static struct policy_page *clockpro_evict(struct policy *policy)
{
    struct clockpro *pro = clockpro_of(policy);
    struct policy_page *page;

    room_note_evict(&pro->room, policy);
    adjust_target(pro, 0);
    do
        page = queue_candidate(&pro->cold, policy);
    while (page ? !judge_cold(pro, page) : demote_one(pro, NULL));
    end_old_tests(pro);
    return page;
}

static void clockpro_describe(const struct policy *policy, struct sink *out)
{
    const struct clockpro *pro = clockpro_of(policy);

    sink_printf(out, " hot=%u cold=%u ghosts=%u cold_target=%u", pro->hot.count, pro->cold.count,
                pro->ghosts.count[0], pro->cold_target);
}

static uint32_t clockpro_note(UNUSED const struct policy *policy, const struct policy_page *page)
{
    return page->uses;
}

static void clockpro_show_lists(const struct policy *policy, struct policy_viewer *viewer)
{
    const struct clockpro *pro = clockpro_of(policy);

    queue_show(&pro->hot, "hot", policy, viewer);
    queue_show(&pro->cold, "cold", policy, viewer);
    ghosts_show(&pro->ghosts, 0, "ghost", viewer);
}

const struct policy_type clockpro_policy = {
    .name = "clockpro",
    .summary = "pages that are reused soon stay hot, and a cold one goes",
    .size = sizeof(struct clockpro),
    .start = clockpro_start,
    .admit = clockpro_admit,
    .use = clockpro_use,
    .remove = clockpro_remove,
    .evict = clockpro_evict,
    .describe = clockpro_describe,
    .note = clockpro_note,
    .note_name = "reference bit",
    .show_lists = clockpro_show_lists,
};
