/* The calls for System V shared memory, which kernel/process/segments.h describes. */
#include "kernel/fs/memory_fs.h"
#include "kernel/process/limits.h"
#include "kernel/process/residency.h"
#include "kernel/process/segments.h"
#include "kernel/syscall/call.h"

enum { IPC_CREATE = 01000, IPC_EXCLUSIVE = 02000, SHM_HUGE_PAGES = 04000, SHM_NO_RESERVE = 010000 };
enum { SHM_READ_ONLY = 010000, SHM_ROUND = 020000, SHM_REMAP = 040000, SHM_EXECUTE = 0100000 };

enum {
    IPC_REMOVE = 0,
    IPC_SET = 1,
    IPC_STAT = 2,
    IPC_INFO = 3,
    SHM_LOCK = 11,
    SHM_UNLOCK = 12,
    SHM_STAT = 13,
    SHM_INFO = 14,
    SHM_STAT_ANY = 15,
    IPC_64 = 0x100, /* added to a command: the layouts are today's, the only ones known here */
};

/* The calls behind `ipc`. */
enum { CALL_ATTACH = 21, CALL_DETACH = 22, CALL_GET = 23, CALL_CONTROL = 24 };

/* Linux's struct shmid64_ds. */
struct segment_status {
    int32_t key;
    uint32_t owner, group, creator_owner, creator_group;
    uint16_t mode, padding, sequence, more_padding;
    uint32_t unused[2], size;
    uint64_t attached, detached, changed;
    int32_t creator, last_user;
    uint32_t attachments, also_unused[2];
};

_Static_assert(sizeof(struct segment_status) == 84, "Linux's layout");

SYSCALL(395, shmget, int key, uint32_t size, uint32_t flags)
{
    if (key != PRIVATE_SEGMENT_KEY) {
        LIST_FOR_EACH (segment, &all_segments, struct segment, link) {
            if (segment->key != key)
                continue;
            if (flags & IPC_CREATE && flags & IPC_EXCLUSIVE)
                return -EEXIST;
            return size > segment->size ? -EINVAL : segment->id;
        }
        if (!(flags & IPC_CREATE))
            return -ENOENT;
    }
    if (flags & SHM_HUGE_PAGES || size > segment_limits.size)
        return -EINVAL;
    if (!(flags & SHM_NO_RESERVE) && !could_ever_hold(size / PAGE_SIZE))
        return -ENOMEM;
    return segment_create(key, size, (uint16_t)flags, current_process()->pid);
}

static struct segment *find_segment(int number, bool is_index)
{
    LIST_FOR_EACH (segment, &all_segments, struct segment, link)
        if ((is_index ? segment->id % (int)SEGMENTS_MAX : segment->id) == number)
            return segment;
    return NULL;
}

SYSCALL(397, shmat, int id, uint32_t address, uint32_t flags)
{
    struct segment *segment = find_segment(id, false);
    uint32_t start = flags & SHM_ROUND ? ROUND_DOWN(address, PAGE_SIZE) : address;

    if (!segment || start % PAGE_SIZE != 0 || (start == 0 && flags & SHM_REMAP))
        return -EINVAL;

    struct object *object = &segment->memory->stream.object;
    struct map_request request = {
        .address = start,
        .size = (uint32_t)object->size,
        .flags = REGION_SHARED | REGION_READ | (flags & SHM_EXECUTE ? REGION_EXECUTE : 0) |
                 (flags & SHM_READ_ONLY ? REGION_NEVER_WRITE : REGION_WRITE),
        .fixed = address != 0,
        .object = object};

    if (request.fixed && !(flags & SHM_REMAP) &&
        !space_is_vacant(current_process()->space, start, request.size))
        return -EINVAL;
    segment->attached = time_of_day_seconds;
    segment->last_user = current_process()->pid;
    object_get(object); /* mapping may sleep, and the segment may be removed meanwhile */

    int error = process_map(&request, true, &start);

    object_put(object);
    return error ? error : (int)start;
}

/* Whether the region is a part of a segment that was attached at that address. */
static bool was_attached_at(const struct region *region, uint32_t address)
{
    return segment_behind(region->object) &&
           (region->start - address) / PAGE_SIZE == region->first_index;
}

/* mprotect and munmap may have cut the mapping into several regions. */
SYSCALL(398, shmdt, uint32_t address)
{
    struct address_space *space = current_process()->space;
    const struct region *region = region_from(space->regions, address);
    int result = -EINVAL;

    for (uint32_t end = USER_END; address % PAGE_SIZE == 0 && region && region->start < end;) {
        uint32_t next = region->end;

        if (region->start >= address && was_attached_at(region, address)) {
            struct segment *segment = segment_behind(region->object);

            segment->detached = time_of_day_seconds;
            segment->last_user = current_process()->pid;
            end = (uint32_t)MIN(end, address + region->object->size);
            if ((result = space_unmap(space, region->start, next - region->start)) != 0)
                break;
        }
        region = region_from(space->regions, next);
    }
    return result;
}

static int give_status(const struct segment *segment, void *result)
{
    struct segment_status status = {.key = segment->key,
                                    .owner = segment->owner,
                                    .group = segment->group,
                                    .mode = segment->mode,
                                    .sequence = (uint16_t)((uint32_t)segment->id / SEGMENTS_MAX),
                                    .size = segment->size,
                                    .attached = segment->attached,
                                    .detached = segment->detached,
                                    .changed = segment->changed,
                                    .creator = segment->creator,
                                    .last_user = segment->last_user,
                                    .attachments = segment_attachments(segment)};

    return copy_to_user(result, &status, sizeof status);
}

/* Gives the limits or the totals, and returns the highest index in use. */
static int give_information(bool wants_limits, void *result)
{
    const uint32_t limits[9] = {segment_limits.size, 1, segment_limits.count, segment_limits.count,
                                segment_limits.pages};
    struct {
        uint32_t count, pages, resident, swapped, unused[2];
    } totals = {0};
    int highest = 0;

    LIST_FOR_EACH (segment, &all_segments, struct segment, link) {
        struct object *object = &segment->memory->stream.object;

        totals.count++;
        totals.pages += object_pages(object);
        totals.resident += object->resident;
        totals.swapped += memory_fs_swapped_pages(object, 0, UINT32_MAX);
        highest = segment->id % (int)SEGMENTS_MAX;
    }

    int error = wants_limits ? copy_to_user(result, limits, sizeof limits)
                             : copy_to_user(result, &totals, sizeof totals);

    return error ? error : highest;
}

SYSCALL(396, shmctl, int number, uint32_t command, void *argument)
{
    struct segment_status wanted;

    if (number < 0)
        return -EINVAL;
    command &= ~IPC_64;
    if (command == IPC_INFO || command == SHM_INFO)
        return give_information(command == IPC_INFO, argument);
    if (command == IPC_SET && copy_from_user(&wanted, argument, sizeof wanted) != 0)
        return -EFAULT;

    bool by_index = command == SHM_STAT || command == SHM_STAT_ANY;
    struct segment *segment = find_segment(number, by_index);

    if (!segment)
        return -EINVAL;
    if (by_index || command == IPC_STAT) {
        int id = segment->id;

        return give_status(segment, argument) != 0 ? -EFAULT : by_index ? id : 0;
    }
    if (command == IPC_SET) {
        segment->owner = wanted.owner;
        segment->group = wanted.group;
        segment->mode =
            (segment->mode & ~SEGMENT_PERMISSIONS) | (wanted.mode & SEGMENT_PERMISSIONS);
        segment->changed = time_of_day_seconds;
    } else if (command == IPC_REMOVE) {
        segment_remove(segment);
    } else { /* SHM_LOCK too: only a process's mapping can be locked */
        return command == SHM_LOCK || command == SHM_UNLOCK ? -EOPNOTSUPP : -EINVAL;
    }
    return 0;
}

/* One call that stands for many, as the C library still makes it. Only shared memory is here. */
SYSCALL(117, ipc, uint32_t call, int first, uint32_t second, uint32_t *third, void *pointer)
{
    switch ((uint16_t)call) {
    case CALL_GET:
        return sys_shmget(first, second, (uintptr_t)third);
    case CALL_DETACH:
        return sys_shmdt((uintptr_t)pointer);
    case CALL_CONTROL:
        return sys_shmctl(first, second, pointer);
    case CALL_ATTACH: {
        uint32_t address = (uint32_t)sys_shmat(first, (uintptr_t)pointer, second);

        return address < USER_END ? copy_to_user(third, &address, sizeof address) : (int)address;
    }
    default:
        return -ENOSYS;
    }
}
