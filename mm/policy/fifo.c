/* First in, first out: the page that was loaded longest ago goes, however much it is used. */
#include "mm/policy/queue.h"

struct fifo {
    struct policy policy;
    struct queue queue;
};

static struct fifo *fifo_of(const struct policy *policy)
{
    return CONTAINER_OF(policy, struct fifo, policy);
}

static bool fifo_start(struct policy *policy)
{
    queue_init(&fifo_of(policy)->queue);
    return true;
}

static void fifo_admit(struct policy *policy, struct policy_page *page)
{
    queue_append(&fifo_of(policy)->queue, page);
}

static void fifo_use(UNUSED struct policy *policy, UNUSED struct policy_page *page)
{
}

static void fifo_remove(struct policy *policy, struct policy_page *page)
{
    queue_remove(&fifo_of(policy)->queue, page);
}

static struct policy_page *fifo_evict(struct policy *policy)
{
    struct policy_page *page = queue_candidate(&fifo_of(policy)->queue, policy);

    if (page) {
        policy_poll(policy, page);
        fifo_remove(policy, page);
    }
    return page;
}

static void fifo_show_lists(const struct policy *policy, struct policy_viewer *viewer)
{
    queue_show(&fifo_of(policy)->queue, "queue", policy, viewer);
}

const struct policy_type fifo_policy = {
    .name = "fifo",
    .summary = "the page loaded longest ago goes",
    .size = sizeof(struct fifo),
    .start = fifo_start,
    .admit = fifo_admit,
    .use = fifo_use,
    .remove = fifo_remove,
    .evict = fifo_evict,
    .show_lists = fifo_show_lists,
};
