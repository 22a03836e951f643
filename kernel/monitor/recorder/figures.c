#include "kernel/monitor/recorder/figures.h"

#include "kernel/lib/string.h"
#include "kernel/monitor/recorder/frames.h"
#include "kernel/monitor/recorder/output.h"
#include "mm/inspect/events.h"
#include "mm/swap/compressed.h"
#include "mm/swap/swap.h"
#include "mm/vm/page.h"
#include "mm/vm/replacement.h"

/* Where vmstat has a name for one of these, it is that name. */
static const struct {
    const char *name;
    const uint32_t *value;
} counts[] = {
    {"pgfault", &vm_counters.faults},           {"pgdeactivate", &vm_counters.evictions},
    {"pgmajfault", &vm_counters.major_faults},  {"pswpin", &vm_counters.swap_ins},
    {"pswpout", &vm_counters.swap_outs},        {"swap_free", &swap_area.free},
    {"pgzerofill", &vm_counters.zero_fills},    {"pgsoftfault", &vm_counters.soft_faults},
    {"pgcow", &vm_counters.copies_on_write},    {"pages_read", &vm_counters.pages_read},
    {"nr_written", &vm_counters.pages_written}, {"nr_dirty", &page_pool.dirty.count},
    {"swap_total", &swap_area.total},           {"frame_limit", &page_pool.limit},
    {"nr_compressed_pages", &compressed.pages}, {"nr_compressed_frames", &compressed.frames},
};

enum {
    COUNTS = ARRAY_LENGTH(counts),
    POLICY_FIGURES_MOST = 8,
    FIGURES = COUNTS + POLICY_FIGURES_MOST,
    DESCRIPTION_SIZE = 160,
    LIST_ITEMS_MOST = 64,
};

/*
 * The lists are long beside the rest of a step. They are recorded at every step until they have
 * taken the first allowance, and from then on as often as the second pays for.
 */
enum { LIST_BYTES_AT_FIRST = 4 * MIB, LIST_BYTES_PER_STEP = 1 };

static uint32_t recorded[FIGURES];
static const struct policy_type *recorded_policy;

static void name_figure(unsigned place, const char *name)
{
    output_number(RECORD_FIGURE);
    output_number(place);
    output_text(name);
}

void figures_start(void)
{
    for (unsigned i = 0; i < COUNTS; i++)
        name_figure(i, counts[i].name);
}

bool figures_have_changed(void)
{
    for (unsigned i = 0; i < COUNTS; i++)
        if (*counts[i].value != recorded[i])
            return true;
    return live_policy->type != recorded_policy;
}

void output_counts(void)
{
    for (unsigned i = 0; i < COUNTS; i++)
        output_number(*counts[i].value);
}

/* Reads the policy's " key=value" pairs, so that any policy can be shown, a student's own too. */
static void read_policy_figures(uint32_t figures[FIGURES], bool names_them)
{
    char description[DESCRIPTION_SIZE] = "", *key = description;
    struct text_buffer buffer;

    if (live_policy->type->describe)
        live_policy->type->describe(live_policy,
                                    text_buffer_open(&buffer, description, sizeof description));
    for (unsigned place = COUNTS; place < FIGURES; place++) {
        char *value = strchr(key, '=');

        if (!value)
            break;
        *value++ = '\0';
        if (names_them)
            name_figure(place, key + (*key == ' '));
        for (key = value; is_digit(*key); key++)
            figures[place] = figures[place] * 10 + (uint32_t)(*key - '0');
    }
}

struct lister {
    struct policy_viewer viewer;
    bool has_list;
    unsigned items;
};

static void begin_list(struct policy_viewer *viewer, const char *name)
{
    struct lister *lister = CONTAINER_OF(viewer, struct lister, viewer);

    if (lister->has_list)
        output_number(0);
    output_text(name);
    lister->has_list = true;
    lister->items = 0;
    viewer->has_seen_enough = false;
}

static bool begin_item(struct policy_viewer *viewer, enum list_item item)
{
    viewer->has_seen_enough =
        CONTAINER_OF(viewer, struct lister, viewer)->items++ >= LIST_ITEMS_MOST;
    output_number(viewer->has_seen_enough ? ITEM_MORE : item);
    return !viewer->has_seen_enough;
}

static void add_page(struct policy_viewer *viewer, const struct policy_page *page)
{
    const struct frame *frame = CONTAINER_OF(page, struct frame, policy);

    if (begin_item(viewer, ITEM_FRAME)) {
        output_number(frame_number(frame));
        frames_touch(frame, 1);
    }
}

static void add_ghost(struct policy_viewer *viewer, uint64_t key)
{
    if (!viewer->has_seen_enough &&
        begin_item(viewer, key & PRIVATE_KEY ? ITEM_PRIVATE : ITEM_FILE)) {
        output_number((uint32_t)((key & ~PRIVATE_KEY) >> 32));
        output_number((uint32_t)key);
    }
}

static void record_lists(void)
{
    static int32_t allowance = LIST_BYTES_AT_FIRST;
    const struct policy_type *type = live_policy->type;
    struct lister lister = {.viewer = {begin_list, add_ghost, .page = add_page}};
    uint32_t size_before = output_size();

    allowance += LIST_BYTES_PER_STEP;
    if ((allowance < 0 && type == recorded_policy) || !(type->show_ring || type->show_lists))
        return;
    output_number(RECORD_LISTS);
    (type->show_ring ? type->show_ring : type->show_lists)(live_policy, &lister.viewer);
    begin_list(&lister.viewer, "");
    allowance -= (int32_t)(output_size() - size_before);
}

void figures_record_policy(void)
{
    if (live_policy->type != recorded_policy) {
        output_number(RECORD_POLICY);
        output_text(live_policy->type->name);
        output_text(live_policy->type->summary);
    }
    record_lists();
}

void figures_end_step(void)
{
    static uint64_t recorded_ms;
    uint64_t now_ms = time_now_ms();
    uint32_t figures[FIGURES] = {0}, changed = 0;

    read_policy_figures(figures, live_policy->type != recorded_policy);
    recorded_policy = live_policy->type;
    for (unsigned i = 0; i < FIGURES; i++) {
        figures[i] = i < COUNTS ? *counts[i].value : figures[i];
        changed |= (uint32_t)(figures[i] != recorded[i]) << i;
    }
    output_number(RECORD_STEP);
    output_number((uint32_t)(now_ms - recorded_ms));
    output_number(changed);
    for (unsigned i = 0; i < FIGURES; i++)
        if (changed & 1u << i)
            output_change(recorded[i], figures[i]);
    memcpy(recorded, figures, sizeof recorded);
    recorded_ms = now_ms;
}
