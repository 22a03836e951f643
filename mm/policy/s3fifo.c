/*
 * S3-FIFO (Yang and others, SOSP 2023). A new page waits in a small queue, a tenth of the room.
 * Hit twice there, it moves on to the main queue; otherwise it goes, and a ghost queue keeps its
 * key. A page that returns while its ghost lasts enters the main queue at once. There a page goes
 * round again for each hit, of which it can save up three.
 */
#include "mm/policy/ghosts.h"
#include "mm/policy/queue.h"
#include "mm/policy/room.h"

enum { SMALL, MAIN };
enum { SMALL_SHARE = 10, HITS_TO_PROMOTE = 2, HITS_MOST = 3 };

struct s3fifo {
    struct policy policy;
    struct queue queues[2];
    struct ghosts ghosts;
    bool announced; /* the page to come has been looked up... */
    bool returning; /* ...and had a ghost */
    struct room room;
};

static struct s3fifo *s3fifo_of(const struct policy *policy)
{
    return CONTAINER_OF(policy, struct s3fifo, policy);
}

static uint32_t small_share(const struct s3fifo *s3)
{
    return MAX(s3->room.pages / SMALL_SHARE, 1u);
}

/* The ghost queue is as long as this too. */
static uint32_t main_share(const struct s3fifo *s3)
{
    return s3->room.pages - small_share(s3);
}

static bool s3fifo_start(struct policy *policy)
{
    struct s3fifo *s3 = s3fifo_of(policy);

    queue_init(&s3->queues[SMALL]);
    queue_init(&s3->queues[MAIN]);
    room_start(&s3->room, policy);
    return ghosts_start(&s3->ghosts, policy, policy->capacity);
}

static void s3fifo_miss(struct policy *policy, uint64_t key)
{
    struct s3fifo *s3 = s3fifo_of(policy);
    struct ghost *ghost = ghosts_find(&s3->ghosts, key);

    s3->announced = true;
    s3->returning = ghost != NULL;
    if (ghost)
        ghosts_remove(&s3->ghosts, ghost);
}

static void enter(struct s3fifo *s3, struct policy_page *page, uint8_t queue)
{
    page->queue = queue;
    page->uses = 0;
    queue_append(&s3->queues[queue], page);
}

static void s3fifo_admit(struct policy *policy, struct policy_page *page)
{
    struct s3fifo *s3 = s3fifo_of(policy);

    room_note_admit(&s3->room, policy);
    if (!s3->announced)
        s3fifo_miss(policy, policy->host->key_of(page));
    s3->announced = false;
    enter(s3, page, s3->returning ? MAIN : SMALL);
}

static void s3fifo_use(UNUSED struct policy *policy, struct policy_page *page)
{
    page->uses += page->uses < HITS_MOST;
}

static void s3fifo_remove(struct policy *policy, struct policy_page *page)
{
    queue_remove(&s3fifo_of(policy)->queues[page->queue], page);
}

static void remember(struct s3fifo *s3, const struct policy_page *page)
{
    ghosts_add(&s3->ghosts, 0, s3->policy.host->key_of(page));
    while (s3->ghosts.count[0] > main_share(s3))
        ghosts_drop_oldest(&s3->ghosts, 0);
}

static struct policy_page *evict_small(struct s3fifo *s3)
{
    /* Live, a page is polled once here, and its one bit may stand for any number of hits. */
    uint8_t enough = policy_is_live(&s3->policy) ? 1 : HITS_TO_PROMOTE;
    struct policy_page *page;

    while ((page = queue_candidate(&s3->queues[SMALL], &s3->policy)) != NULL) {
        policy_poll(&s3->policy, page);
        queue_remove(&s3->queues[SMALL], page);
        if (page->uses < enough) {
            remember(s3, page);
            break;
        }
        enter(s3, page, MAIN);
    }
    return page;
}

static struct policy_page *evict_main(struct s3fifo *s3)
{
    struct policy_page *page;

    while ((page = queue_candidate(&s3->queues[MAIN], &s3->policy)) != NULL) {
        policy_poll(&s3->policy, page);
        if (page->uses == 0) {
            queue_remove(&s3->queues[MAIN], page);
            break;
        }
        page->uses--;
        queue_move_to_end(&s3->queues[MAIN], page);
    }
    return page;
}

static struct policy_page *s3fifo_evict(struct policy *policy)
{
    struct s3fifo *s3 = s3fifo_of(policy);
    struct policy_page *page = NULL;

    room_note_evict(&s3->room, policy);
    if (s3->queues[MAIN].count > main_share(s3))
        page = evict_main(s3);
    if (!page)
        page = evict_small(s3);
    return page ? page : evict_main(s3);
}

static void s3fifo_describe(const struct policy *policy, struct sink *out)
{
    const struct s3fifo *s3 = s3fifo_of(policy);

    sink_printf(out, " small=%u main=%u ghosts=%u", s3->queues[SMALL].count, s3->queues[MAIN].count,
                s3->ghosts.count[0]);
}

static uint32_t s3fifo_note(UNUSED const struct policy *policy, const struct policy_page *page)
{
    return page->uses;
}

static void s3fifo_show_lists(const struct policy *policy, struct policy_viewer *viewer)
{
    const struct s3fifo *s3 = s3fifo_of(policy);

    queue_show(&s3->queues[SMALL], "small", policy, viewer);
    queue_show(&s3->queues[MAIN], "main", policy, viewer);
    ghosts_show(&s3->ghosts, 0, "ghost", viewer);
}

const struct policy_type s3fifo_policy = {
    .name = "s3fifo",
    .summary = "a small queue sifts out pages that are used only once",
    .size = sizeof(struct s3fifo),
    .start = s3fifo_start,
    .admit = s3fifo_admit,
    .use = s3fifo_use,
    .remove = s3fifo_remove,
    .evict = s3fifo_evict,
    .miss = s3fifo_miss,
    .describe = s3fifo_describe,
    .note = s3fifo_note,
    .note_name = "hits saved up",
    .show_lists = s3fifo_show_lists,
};
