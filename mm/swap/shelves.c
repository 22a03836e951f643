/*
 * The heap would waste much of what compression saves: it rounds 2,100 bytes up to 4,096, and one
 * piece in use keeps a whole frame. So there is a shelf for each multiple of 32 bytes. A shelf is a
 * list of frames in which its pieces lie end to end, straight across the frames' boundaries:
 *
 *     the shelf for 1,536 bytes     |AAAAAABBBBBBCCCC|CCDDDDDD........|
 *     after A has been removed      |DDDDDDBBBBBBCCCC|CC..............|
 *     after B has been removed      |DDDDDDCCCCCC....|
 *
 * A new piece goes at the end, and a removed one is replaced by the last. The invariant is that
 * only a shelf's last frame has unused room, so memory goes back as soon as it can, and nothing
 * ever has to be compacted. Each piece starts with the address of its handle, so that moving it can
 * tell its owner.
 */
#include "mm/swap/shelves.h"

#include "kernel/lib/string.h"
#include "mm/phys/frame_window.h"
#include "mm/phys/zone.h"

/* A byte on a shelf. An offset past the end of the frame lies in the shelf's next frame. */
struct place {
    struct frame *frame;
    uint32_t offset;
};

static uint32_t handle_of(struct place place)
{
    return frame_number(place.frame) * SHELVES + place.offset / SHELF_STEP;
}

static struct place place_of(uint32_t handle, uint32_t skipped)
{
    return (struct place){&frame_table[handle / SHELVES], handle % SHELVES * SHELF_STEP + skipped};
}

static struct frame *frame_of(struct list *link)
{
    return CONTAINER_OF(link, struct frame, link);
}

enum direction { FROM_SHELF, TO_SHELF };

static void copy(enum direction direction, struct place place, char *buffer, uint32_t bytes)
{
    for (uint32_t done = 0, part; done < bytes; done += part, place.offset += part) {
        if (place.offset >= PAGE_SIZE)
            place = (struct place){frame_of(place.frame->link.next), place.offset - PAGE_SIZE};

        char *shelved = (char *)frame_map(place.frame) + place.offset;

        part = MIN(bytes - done, PAGE_SIZE - place.offset);
        if (direction == TO_SHELF)
            memcpy(shelved, buffer + done, part);
        else
            memcpy(buffer + done, shelved, part);
        frame_unmap(shelved);
    }
}

void shelves_init(struct shelves *shelves)
{
    for (int i = 0; i < SHELVES; i++)
        list_init(&shelves->by_size[i].frames);
}

void shelves_add(struct shelves *shelves, uint32_t *handle, const void *piece, uint32_t bytes,
                 struct frame **spare)
{
    uint32_t size = shelf_size(bytes);
    struct shelf *shelf = &shelves->by_size[size / SHELF_STEP];
    struct place start = {shelf->end > 0 ? frame_of(shelf->frames.previous) : *spare, shelf->end};

    if (shelf->end == 0 || shelf->end + size > PAGE_SIZE) {
        list_append(&shelf->frames, &(*spare)->link);
        *spare = NULL;
        shelves->frames++;
    }
    shelf->end = (shelf->end + size) % PAGE_SIZE;
    *handle = handle_of(start);
    copy(TO_SHELF, start, (char *)&handle, PIECE_HEADER);
    copy(TO_SHELF, place_of(*handle, PIECE_HEADER), (char *)piece, bytes);
}

void shelves_read(uint32_t handle, void *piece, uint32_t bytes)
{
    copy(FROM_SHELF, place_of(handle, PIECE_HEADER), piece, bytes);
}

/* Copies a piece over another, and tells its owner. */
static void move(struct place from, uint32_t to, uint32_t size)
{
    uint32_t in_first = MIN(size, PAGE_SIZE - from.offset);
    char *bytes = (char *)frame_map(from.frame) + from.offset;

    **(uint32_t **)bytes = to;
    copy(TO_SHELF, place_of(to, 0), bytes, in_first);
    frame_unmap(bytes);
    if (in_first < size) {
        bytes = frame_map(frame_of(from.frame->link.next));
        copy(TO_SHELF, place_of(to, in_first), bytes, size - in_first);
        frame_unmap(bytes);
    }
}

void shelves_remove(struct shelves *shelves, uint32_t handle, uint32_t bytes)
{
    uint32_t size = shelf_size(bytes);
    struct shelf *shelf = &shelves->by_size[size / SHELF_STEP];
    struct frame *last_frame = frame_of(shelf->frames.previous);
    uint32_t filled = shelf->end > 0 ? shelf->end : PAGE_SIZE;

    /* The last piece may start in the frame before the last. */
    shelf->end = (filled + PAGE_SIZE - size) % PAGE_SIZE;

    struct place last = {filled < size ? frame_of(last_frame->link.previous) : last_frame,
                         shelf->end};

    if (handle_of(last) != handle)
        move(last, handle, size);
    if (filled <= size) {
        list_remove(&last_frame->link);
        frame_free(last_frame);
        shelves->frames--;
    }
}
