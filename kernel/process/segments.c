#include "kernel/process/segments.h"

#include "kernel/fs/memory_fs.h"
#include "mm/phys/heap.h"
#include "mm/vm/reclaim.h"

#define NO_LIMIT (UINT32_MAX - 16 * MIB) /* Linux's own, which leaves room to add to it */

struct segment_limits segment_limits = {NO_LIMIT, NO_LIMIT, SEGMENTS_MAX};
struct list all_segments = LIST_INIT(all_segments);

static void forget(struct inode *memory)
{
    struct segment *segment = memory->special;

    list_remove(&segment->link);
    heap_free(segment);
}

/* Returns the lowest free index, and the place in the list for it; or -ENOSPC. */
static int find_room(uint32_t size, struct list **before)
{
    uint64_t pages = DIVIDE_UP((uint64_t)size, PAGE_SIZE);
    uint32_t index = 0, count = 0;

    *before = all_segments.next;
    LIST_FOR_EACH (segment, &all_segments, struct segment, link) {
        pages += object_pages(&segment->memory->stream.object);
        count++;
        if ((uint32_t)segment->id % SEGMENTS_MAX == index) {
            index++;
            *before = segment->link.next;
        }
    }
    return count >= MIN(segment_limits.count, SEGMENTS_MAX) || pages > segment_limits.pages
               ? -ENOSPC
               : (int)index;
}

int segment_create(int key, uint32_t size, uint16_t mode, int pid)
{
    static uint16_t sequence; /* so that a stale id does not lead to a new segment */
    char label[sizeof "SYSV12345678"];
    struct list *before;
    int index = size == 0 || size > segment_limits.size ? -EINVAL : find_room(size, &before);

    if (index < 0)
        return index;
    format_text(label, sizeof label, "SYSV%08x", (uint32_t)key);

    struct segment *segment = kernel_memory_is_low() ? NULL : heap_alloc(sizeof *segment);
    struct inode *memory =
        segment ? memory_fs_anonymous(label, ROUND_UP((uint64_t)size, PAGE_SIZE)) : NULL;

    if (!memory) {
        heap_free(segment);
        return -ENOMEM;
    }
    *segment = (struct segment){.memory = memory,
                                .id = (int)(sequence++ * SEGMENTS_MAX) + index,
                                .key = key,
                                .size = size,
                                .mode = mode & SEGMENT_PERMISSIONS,
                                .creator = pid,
                                .changed = time_of_day_seconds};
    memory->special = segment;
    memory_fs_on_release(memory, forget);
    list_insert_before(before, &segment->link);
    return segment->id;
}

void segment_remove(struct segment *segment)
{
    if (segment->mode & SEGMENT_REMOVED)
        return;
    segment->mode |= SEGMENT_REMOVED;
    segment->key = PRIVATE_SEGMENT_KEY;
    inode_put(segment->memory);
}

struct segment *segment_behind(struct object *object)
{
    const struct inode *file = inode_behind(object);

    return file ? file->special : NULL; /* no other file that can be mapped has one */
}

/* Each region that maps it holds a reference. */
uint32_t segment_attachments(const struct segment *segment)
{
    return segment->memory->stream.object.references - !(segment->mode & SEGMENT_REMOVED);
}

void report_segments(struct sink *out)
{
    sink_print(out, "       key      shmid perms       size  cpid  lpid nattch   uid   gid  cuid  "
                    "cgid      atime      dtime      ctime        rss       swap\n");
    LIST_FOR_EACH (segment, &all_segments, struct segment, link) {
        struct object *object = &segment->memory->stream.object;

        sink_printf(out, "%10d %10d  %4o %10u %5d %5d  %5u %5u %5u     0     0 ", segment->key,
                    segment->id, segment->mode, segment->size, segment->creator, segment->last_user,
                    segment_attachments(segment), segment->owner, segment->group);
        sink_printf(out, "%10u %10u %10u %10u %10u\n", segment->attached, segment->detached,
                    segment->changed, object->resident * PAGE_SIZE,
                    memory_fs_swapped_pages(object, 0, UINT32_MAX) * PAGE_SIZE);
    }
}
