/*
 * A clock that learns which pages are worth their frames.
 *
 * LRU bets that the longer a page has been idle, the less likely it is to be used soon. In a loop
 * the opposite is true, and under random access the age says nothing. This policy makes no such
 * bet. It sorts pages into a few classes by their past, and measures for each class and age how
 * often a page was used, and for how long pages waited. Suppose that it finds this for one class:
 *
 *     age                young   middle   old
 *     uses                  10        0    90
 *     time waited          100      100   100
 *     worth               0.33     0.45   0.9
 *
 * A page's worth is the uses that it will bring for each unit of time in its frame, if it is kept
 * for the best length of time. A young page gives 10/100 if it is kept while young, but 100/300 if
 * it is kept until old. An old page gives 90/100. So this class is in a loop, and its young pages
 * should go first. Had the uses come early, the old pages would go, as under LRU.
 *
 * A hand goes round the pages, as in clock.c. It notes what it sees, and stops at an unused page
 * whose worth is below a bar. The bar rises with each step and falls with each victim, so it
 * settles where one page in STEPS_PER_VICTIM is below it. An evicted page leaves a ghost, which
 * goes on waiting and is counted like any page. So the policy also learns what a victim would have
 * been worth, and a wrong belief does not last.
 *
 * Ranking by uses for each unit of time, in classes, is from LHD (Beckmann, Chen and Cidon, NSDI
 * 2018). Taking the best length of time is Gittins's index. Classing a page by the gap between its
 * uses is from LIRS (Jiang and Zhang, SIGMETRICS 2002), and taking uses that come close together as
 * one burst is from LRU-K (O'Neil, O'Neil and Weikum, SIGMOD 1993).
 */
#include "mm/policy/ghosts.h"
#include "mm/policy/queue.h"
#include "mm/policy/room.h"

/*
 * Time is counted in evictions, so it stands still while memory is plentiful. A turn is as many
 * evictions as there are frames, and ages are in ticks, of which a turn has 32.
 */
enum {
    TURN = 32,
    BURST_GAP = TURN / 4, /* a use that comes sooner than this after another is in its burst */
    OLDEST = 8 * TURN,    /* a ghost is dropped at this age */
    WARM_UP = 3 * TURN,   /* for this long after a fresh start, the policy stays close to LRU */
};

/* Ages are counted in bands, which widen as they go. These are their first ticks. */
static const uint16_t band_start[] = {0,  1,  2,  3,  5,  7,   11,  15,
                                      22, 31, 45, 63, 90, 127, 181, OLDEST};

enum { BANDS = ARRAY_LENGTH(band_start) - 1 };

/*
 * A page's class, which is kept in its `queue`, is the sum of three facts: how many more uses its
 * latest burst has had, how long it was idle before that burst, and whether it belongs to a file.
 * A new private page is in class 0.
 */
enum {
    BURST_USES = 3,      /* the lowest two bits count them, and stop at 3 */
    GAP_SHORT = 1 << 2,  /* less than a turn; in a page's first burst these two bits are 0 */
    GAP_MEDIUM = 2 << 2, /* less than two turns */
    GAP_LONG = 3 << 2,
    OF_FILE = 1 << 4,
    CLASSES = 1 << 5,
};

enum {
    STEPS_PER_VICTIM = 16, /* of the hand, on average */
    MOST_PASSED = 1024,    /* unused pages, before a search settles for the cheapest of them */
    BAR_INERTIA = 2,       /* laps of the hand in which the bar would rise by a factor of e */
    GHOSTS_PER_FRAME = 2,
    GHOST_STEPS = 4,      /* of a second hand, which goes round the ghosts, at each eviction */
    REVIEWS_PER_TURN = 4, /* of each class */
    HORIZON = 4,          /* a review looks this many bands ahead */
    FADE = 4,             /* and forgets one part in this many of what has been seen */
};

#define ONE       (1u << 10) /* one use, or one page waiting for one tick, in fixed point */
#define WORTH_ONE (1u << 26) /* the worth of a page that is used once in each tick */

/* What has been seen of the pages of one class while they were in one band of ages. */
struct experience {
    uint64_t uses, waited;
    uint32_t worth;
};

/* Ghosts stand in a hash table with no chains, where a newer one just overwrites an older. */
struct ghost_slot {
    uint32_t tag; /* part of the hash of the page's key; 0 if the slot is empty */
    uint16_t last_use;
    uint8_t class;
};

struct adaptive {
    struct policy policy;
    struct queue ring; /* a page's `value` is the tick of its last known use */
    struct room room;
    struct experience (*experience)[BANDS]; /* for each class */
    struct ghost_slot *ghosts;
    uint32_t ghost_hand;
    uint32_t now, started;             /* in ticks */
    uint32_t until_tick, until_review; /* in evictions */
    uint32_t next_reviewed;            /* a class */
    uint32_t bar;
    uint64_t hand_steps, refaults;
};

static struct adaptive *adaptive_of(const struct policy *policy)
{
    return CONTAINER_OF(policy, struct adaptive, policy);
}

/* Learning. */

static struct experience *experience_at(const struct adaptive *self, uint8_t class, uint32_t age)
{
    unsigned band = 0;

    while (band < BANDS - 1 && age >= band_start[band + 1])
        band++;
    return &self->experience[class][band];
}

/* Counts a use of a page or a ghost, and returns the class that this puts it in. */
static uint8_t learn_of_use(struct adaptive *self, uint8_t class, uint32_t age)
{
    experience_at(self, class, age)->uses += ONE;
    if (age < BURST_GAP)
        return (class & BURST_USES) == BURST_USES ? class : class + 1;
    return (class & OF_FILE) | (age < TURN ? GAP_SHORT : age < 2 * TURN ? GAP_MEDIUM : GAP_LONG);
}

/*
 * What is assumed until there is evidence. It is LRU's bet: a page of age n will be used once in
 * n + 2 ticks. The guess is mixed into every count, so that a few chance events do not lead the
 * policy astray. It weighs as much as having watched one page in 16.
 *
 * During the warm-up it weighs as much as having watched every page twice. The first evictions come
 * while a program is filling its memory, which says little about how it will use it, and a short
 * run would never win back what a wrong lesson had cost.
 *
 * A file's new page is guessed to be worth far less, since most files are just read from end to
 * end. Files have no warm-up, or a program's start-up code would hold its frames long after use.
 */
static struct experience guess(const struct adaptive *self, uint8_t class, unsigned band)
{
    enum { SHARE = 16, WARM_UP_WEIGHT = 2, NEW_FILE_DISCOUNT = 10 };
    bool warming_up = self->now - self->started < WARM_UP && !(class & OF_FILE);
    uint32_t pages =
        warming_up ? WARM_UP_WEIGHT * self->room.pages : DIVIDE_UP(self->room.pages, SHARE);
    uint32_t discount = class == OF_FILE ? NEW_FILE_DISCOUNT : 1;
    uint64_t waited = (uint64_t)pages * (band_start[band + 1] - band_start[band]) * ONE;

    return (struct experience){.uses = waited / (discount * (band_start[band] + 2)),
                               .waited = waited};
}

/* Works out a class's worth at each age, and lets its counts fade, since programs change. */
static void review(struct adaptive *self, uint8_t class)
{
    struct experience *seen = self->experience[class];
    uint64_t uses[BANDS], waited[BANDS];

    for (unsigned band = 0; band < BANDS; band++) {
        struct experience guessed = guess(self, class, band);

        uses[band] = seen[band].uses + guessed.uses;
        waited[band] = seen[band].waited + guessed.waited;
        seen[band].uses -= seen[band].uses / FADE;
        seen[band].waited -= seen[band].waited / FADE;
    }
    for (unsigned band = 0; band < BANDS; band++) {
        uint64_t gain = 0, cost = 0, best = 0;

        /* Try keeping the page until the end of this band, of the next, and so on. */
        for (unsigned last = band; last < MIN(band + HORIZON, BANDS); last++) {
            gain += uses[last];
            cost += waited[last];
            best = MAX(best, gain * (WORTH_ONE / ONE) / (cost / ONE));
        }
        seen[band].worth = (uint32_t)MIN(best, WORTH_ONE);
    }
}

/* Forgets all that has been seen, which leaves only the guess. */
static void start_afresh(struct adaptive *self)
{
    self->started = self->now;
    self->bar = WORTH_ONE / (2 * TURN); /* about what an old page is guessed to be worth */
    for (unsigned class = 0; class < CLASSES; class ++) {
        for (unsigned band = 0; band < BANDS; band++)
            self->experience[class][band] = (struct experience){0};
        review(self, (uint8_t) class);
    }
}

static uint32_t evictions_per_tick(const struct adaptive *self)
{
    return DIVIDE_UP(self->room.pages, TURN);
}

/* A hand that visits a page takes it to have waited for as long as one lap of that hand lasts. */
static uint64_t lap_time(const struct adaptive *self, uint32_t length, uint32_t steps_per_eviction)
{
    return (uint64_t)length * ONE / (steps_per_eviction * evictions_per_tick(self));
}

/* Ghosts. */

static uint32_t ghost_slots(const struct adaptive *self)
{
    return GHOSTS_PER_FRAME * self->policy.capacity;
}

/* The slot where the page's ghost would be, and the tag that it would have. */
static struct ghost_slot *slot_of(const struct adaptive *self, const struct policy_page *page,
                                  uint32_t *tag)
{
    uint64_t hash = ghost_hash(self->policy.host->key_of(page));

    *tag = (uint32_t)(hash >> 16) | 1;
    return &self->ghosts[(hash >> 32) * ghost_slots(self) >> 32];
}

static uint32_t ghost_age(const struct adaptive *self, const struct ghost_slot *ghost)
{
    return (uint16_t)(self->now - ghost->last_use);
}

static void visit_ghosts(struct adaptive *self)
{
    uint64_t lap = lap_time(self, ghost_slots(self), GHOST_STEPS);

    for (unsigned step = 0; step < GHOST_STEPS; step++) {
        struct ghost_slot *ghost = &self->ghosts[self->ghost_hand];

        self->ghost_hand = (self->ghost_hand + 1) % ghost_slots(self);
        if (ghost_age(self, ghost) >= OLDEST)
            ghost->tag = 0;
        if (ghost->tag != 0)
            experience_at(self, ghost->class, ghost_age(self, ghost))->waited += lap;
    }
}

/* The policy itself. */

static bool adaptive_start(struct policy *policy)
{
    struct adaptive *self = adaptive_of(policy);

    queue_init(&self->ring);
    room_start(&self->room, policy);
    self->experience = policy_allocate(policy, CLASSES, sizeof *self->experience);
    self->ghosts = policy_allocate(policy, ghost_slots(self), sizeof *self->ghosts);
    if (!self->experience || !self->ghosts)
        return false;
    start_afresh(self);
    return true;
}

static void adaptive_admit(struct policy *policy, struct policy_page *page)
{
    struct adaptive *self = adaptive_of(policy);
    uint32_t tag;
    struct ghost_slot *ghost = slot_of(self, page, &tag);

    room_note_admit(&self->room, policy);
    if (ghost->tag == tag) {
        /* It was evicted and is wanted again. Had it stayed, this would have been a hit. */
        page->queue = learn_of_use(self, ghost->class, ghost_age(self, ghost));
        ghost->tag = 0;
        self->refaults++;
    } else {
        page->queue = policy->host->is_of_file && policy->host->is_of_file(page) ? OF_FILE : 0;
    }
    page->value = self->now;
    page->uses = 0;
    queue_append(&self->ring, page);
}

static void adaptive_use(UNUSED struct policy *policy, struct policy_page *page)
{
    page->uses = 1;
}

static void adaptive_remove(struct policy *policy, struct policy_page *page)
{
    struct adaptive *self = adaptive_of(policy);

    queue_remove(&self->ring, page);

    /* Once most pages have gone, as when a large program ends, what they taught is out of date. */
    if (policy->resident < self->room.pages / 4 && self->now != self->started)
        start_afresh(self);
}

/* Time moves on by one eviction. The classes take turns to be reviewed, to spread the work. */
static void pass_time(struct adaptive *self)
{
    if (self->until_tick-- == 0) {
        self->until_tick = evictions_per_tick(self) - 1;
        self->now++;
    }
    if (self->until_review-- == 0) {
        self->until_review = DIVIDE_UP(self->room.pages, REVIEWS_PER_TURN * CLASSES) - 1;
        review(self, self->next_reviewed++ % CLASSES);
    }
    visit_ghosts(self);
}

/* Moves the hand to a page whose worth is below the bar. NULL if all pages are pinned. */
static struct policy_page *find_victim(struct adaptive *self)
{
    struct policy *policy = &self->policy;
    uint64_t lap = lap_time(self, self->room.pages, STEPS_PER_VICTIM);
    uint32_t inertia = BAR_INERTIA * (self->room.pages + STEPS_PER_VICTIM);
    uint32_t passed = 0, least = UINT32_MAX;
    struct policy_page *page = queue_candidate(&self->ring, policy), *victim = NULL;

    for (; page; page = queue_park_pinned(&self->ring, policy)) {
        uint32_t age = self->now - page->value;
        struct experience *seen = experience_at(self, page->queue, age);

        /* The page has waited for one more lap, and the bar rises a little. */
        seen->waited += lap;
        self->bar = MIN(self->bar + self->bar / inertia + 1, WORTH_ONE);
        self->hand_steps++;
        queue_move_to_end(&self->ring, page);

        /* A page that was used is young again, perhaps in another class. */
        policy_poll(policy, page);
        if (page->uses) {
            page->queue = learn_of_use(self, page->queue, age);
            page->value = self->now;
            page->uses = 0;
            continue;
        }

        /* If the bar is far too low, do not wait for it: take the cheapest page so far. */
        if (seen->worth < least) {
            least = seen->worth;
            victim = page;
        }
        if (least < self->bar || ++passed >= MIN(policy->resident, (uint32_t)MOST_PASSED))
            break;
    }
    /* The bar falls by as much as it rises in a search of the right length. */
    if (victim)
        self->bar -= MIN(self->bar, (self->bar / inertia + 1) * STEPS_PER_VICTIM);
    return victim;
}

static struct policy_page *adaptive_evict(struct policy *policy)
{
    struct adaptive *self = adaptive_of(policy);

    room_note_evict(&self->room, policy);

    struct policy_page *victim = find_victim(self);

    if (victim) {
        uint32_t tag;
        struct ghost_slot *ghost = slot_of(self, victim, &tag);

        *ghost = (struct ghost_slot){tag, (uint16_t)victim->value, victim->queue};
        queue_remove(&self->ring, victim);
        pass_time(self);
    }
    return victim;
}

/* The rest only shows its state to the user. */

static void adaptive_describe(const struct policy *policy, struct sink *out)
{
    const struct adaptive *self = adaptive_of(policy);

    /* The bar is shown as the uses that 100 such pages would have in one turn. */
    sink_printf(out, " hand_steps=%llu refaults=%llu bar=%u", (unsigned long long)self->hand_steps,
                (unsigned long long)self->refaults, self->bar / (WORTH_ONE / (100 * TURN)));
}

static uint32_t adaptive_note(UNUSED const struct policy *policy, const struct policy_page *page)
{
    return page->uses;
}

static const struct policy_page *adaptive_hand(const struct policy *policy)
{
    return queue_front(&adaptive_of(policy)->ring);
}

static void adaptive_show_ring(const struct policy *policy, struct policy_viewer *viewer)
{
    queue_show(&adaptive_of(policy)->ring, "ring", policy, viewer);
}

const struct policy_type adaptive_policy = {
    .name = "adaptive",
    .summary = "the hand takes a page of a kind and age that has seldom been used",
    .size = sizeof(struct adaptive),
    .start = adaptive_start,
    .admit = adaptive_admit,
    .use = adaptive_use,
    .remove = adaptive_remove,
    .evict = adaptive_evict,
    .describe = adaptive_describe,
    .note = adaptive_note,
    .note_name = "reference bit",
    .hand = adaptive_hand,
    .show_ring = adaptive_show_ring,
};
