/*
 * The driver and the device share a queue in memory. A request is a chain of descriptors, each of
 * which names a piece of physical memory: a header, the data, and a byte for the result. The driver
 * puts the chain's number in the offered ring and rings the device. The device puts that number in
 * the finished ring and interrupts.
 *
 * Several threads can each have a request in flight, and the device may finish them in any order.
 * The descriptors are divided among a few slots, so a thread that has a slot has all that it needs.
 */
#include "drivers/block/virtio.h"

#include "drivers/block/block.h"
#include "drivers/block/timeout.h"
#include "drivers/console/log.h"
#include "kernel/lib/string.h"
#include "kernel/thread/mutex.h"
#include "mm/phys/heap.h"
#include "mm/phys/zone.h"

enum { VIRTIO_VENDOR = 0x1AF4, LEGACY_DISK = 0x1001, MODERN_DISK = 0x1042 };
enum { KIND_OF_LAUNCHER_DISK = 0xFF00 }; /* PCI's class for a device that fits no other */

/* Offsets from the device's first port. */
enum {
    PORT_OFFERED_FEATURES = 0,
    PORT_ACCEPTED_FEATURES = 4,
    PORT_QUEUE_FRAME = 8,
    PORT_QUEUE_SIZE = 12,
    PORT_QUEUE_SELECT = 14,
    PORT_QUEUE_NOTIFY = 16,
    PORT_STATUS = 18,
    PORT_INTERRUPT_CAUSE = 19,
    PORT_SECTORS_LOW = 20,
    PORT_SECTORS_HIGH = 24,
    PORT_MOST_SEGMENTS = 32,
    PORT_BLOCK_SIZE = 40,
};

enum { STATUS_RESET = 0, STATUS_SEEN = 1, STATUS_HAS_DRIVER = 2, STATUS_READY = 4 };
enum {
    FEATURE_MOST_SEGMENTS = 1 << 2,
    FEATURE_READ_ONLY = 1 << 5,
    FEATURE_BLOCK_SIZE = 1 << 6,
    FEATURE_FLUSH = 1 << 9,
    KNOWN_FEATURES = FEATURE_MOST_SEGMENTS | FEATURE_READ_ONLY | FEATURE_BLOCK_SIZE | FEATURE_FLUSH,
};
enum { DESCRIPTOR_HAS_NEXT = 1, DESCRIPTOR_DEVICE_WRITES = 2 };
enum { REQUEST_READ = 0, REQUEST_WRITE = 1, REQUEST_FLUSH = 4 };
enum { RESULT_OK = 0, RESULT_DROPPED = 0xFE, RESULT_NONE_YET = 0xFF };
enum { FRAMING_DESCRIPTORS = 2 /* the header and the result */, MOST_SLOTS = 8, MOST_DISKS = 26 };

struct descriptor {
    uint64_t address;
    uint32_t length;
    uint16_t flags, next;
};

/* Each ring's count only grows, wrapping at 16 bits. */
struct offered_ring {
    uint16_t flags, count;
    uint16_t chains[];
};

struct finished_ring {
    uint16_t flags, count;
    struct {
        uint32_t chain, length;
    } entries[];
};

struct request_header {
    uint32_t type, unused;
    uint64_t sector;
};

_Static_assert(sizeof(struct descriptor) == 16 && sizeof(struct request_header) == 16,
               "the device reads these");

struct slot {
    struct virtio_disk *disk;
    struct request_header header;
    volatile uint8_t result;
    bool is_taken;
    volatile bool is_in_flight;
    struct wait_queue answered;
};

struct virtio_disk {
    struct block_device device;
    struct pci_interrupt interrupt;
    uint16_t ports, queue_size;
    uint32_t features, most_segments;
    struct descriptor *descriptors;
    volatile struct offered_ring *offered;
    volatile struct finished_ring *finished;
    uint16_t finished_seen; /* how far the finished ring has been read */
    bool is_resetting;
    unsigned slot_count;
    struct slot slots[MOST_SLOTS];
    struct mutex admission; /* its holder gets the next slot, so threads are served in turn */
    struct wait_queue slot_freed;
};

struct block_device *virtio_launcher_disk;

static struct virtio_disk *disk_of(struct block_device *device)
{
    return CONTAINER_OF(device, struct virtio_disk, device);
}

/* The descriptors come first, then the offered ring, then the finished ring on a new page. */
static size_t finished_ring_offset(const struct virtio_disk *disk)
{
    return ROUND_UP(disk->queue_size * (sizeof(struct descriptor) + sizeof(uint16_t)) +
                        sizeof(struct offered_ring) + sizeof(uint16_t),
                    PAGE_SIZE);
}

static size_t queue_bytes(const struct virtio_disk *disk)
{
    return finished_ring_offset(disk) + sizeof(struct finished_ring) +
           disk->queue_size * sizeof disk->finished->entries[0] + sizeof(uint16_t);
}

/* Once its status reads as zero again, the device no longer reads or writes any memory. */
static void reset(struct virtio_disk *disk)
{
    port_write8(disk->ports + PORT_STATUS, STATUS_RESET);
    while (port_read8(disk->ports + PORT_STATUS) != STATUS_RESET)
        thread_yield_if_needed();
    port_write8(disk->ports + PORT_STATUS, STATUS_SEEN | STATUS_HAS_DRIVER);
    disk->features = port_read32(disk->ports + PORT_OFFERED_FEATURES) & KNOWN_FEATURES;
    port_write32(disk->ports + PORT_ACCEPTED_FEATURES, disk->features);
    port_write16(disk->ports + PORT_QUEUE_SELECT, 0);
}

static void start_queue(struct virtio_disk *disk)
{
    memset(disk->descriptors, 0, queue_bytes(disk));
    disk->finished_seen = 0;
    port_write32(disk->ports + PORT_QUEUE_FRAME, frame_number(frame_at(disk->descriptors)));
    port_write8(disk->ports + PORT_STATUS, STATUS_SEEN | STATUS_HAS_DRIVER | STATUS_READY);
}

static unsigned descriptors_per_slot(const struct virtio_disk *disk)
{
    return disk->most_segments + FRAMING_DESCRIPTORS;
}

static void finish(struct slot *slot)
{
    slot->is_in_flight = false;
    wake_all(&slot->answered);
}

/* Wakes the threads whose requests have finished. Call it with interrupts off. */
static void collect_answers(struct virtio_disk *disk)
{
    for (; disk->finished_seen != disk->finished->count; disk->finished_seen++) {
        uint32_t chain = disk->finished->entries[disk->finished_seen % disk->queue_size].chain;

        finish(&disk->slots[chain / descriptors_per_slot(disk) % disk->slot_count]);
    }
}

/* Reading the cause lowers the line. It is zero if another device raised it. */
static void on_interrupt(struct pci_interrupt *interrupt)
{
    struct virtio_disk *disk = CONTAINER_OF(interrupt, struct virtio_disk, interrupt);

    if (port_read8(disk->ports + PORT_INTERRUPT_CAUSE) != 0)
        collect_answers(disk);
}

static bool has_answered(void *argument)
{
    const struct slot *slot = argument;

    collect_answers(slot->disk); /* in case the interrupt was lost */
    return !slot->is_in_flight;
}

static struct slot *free_slot(struct virtio_disk *disk)
{
    for (unsigned i = 0; i < disk->slot_count && !disk->is_resetting; i++)
        if (!disk->slots[i].is_taken)
            return &disk->slots[i];
    return NULL;
}

static struct slot *take_slot(struct virtio_disk *disk)
{
    struct slot *slot;

    mutex_lock(&disk->admission);
    WAIT_UNTIL(&disk->slot_freed, (slot = free_slot(disk)) != NULL);
    slot->is_taken = true;
    mutex_unlock(&disk->admission);
    return slot;
}

/* Returns the number of the chain's first descriptor. */
static uint16_t build_chain(struct slot *slot, const struct block_segment *segments, unsigned count)
{
    struct virtio_disk *disk = slot->disk;
    uint16_t first = (uint16_t)((unsigned)(slot - disk->slots) * descriptors_per_slot(disk));
    uint16_t data_flags = slot->header.type == REQUEST_READ ? DESCRIPTOR_DEVICE_WRITES : 0;
    struct descriptor *chain = disk->descriptors + first;

    chain[0] = (struct descriptor){(uintptr_t)&slot->header - KERNEL_BASE, sizeof slot->header,
                                   DESCRIPTOR_HAS_NEXT, (uint16_t)(first + 1)};
    for (unsigned i = 0; i < count; i++)
        chain[i + 1] = (struct descriptor){frame_physical(segments[i].frame) + segments[i].offset,
                                           segments[i].length, DESCRIPTOR_HAS_NEXT | data_flags,
                                           (uint16_t)(first + i + 2)};
    chain[count + 1] = (struct descriptor){(uintptr_t)&slot->result - KERNEL_BASE,
                                           sizeof slot->result, DESCRIPTOR_DEVICE_WRITES, 0};
    return first;
}

/* A reset drops every request in flight, and none may start until it is over. */
static void give_up(struct virtio_disk *disk)
{
    disk->is_resetting = true;
    reset(disk);

    uint32_t flags = interrupts_save();

    start_queue(disk);
    for (struct slot *slot = disk->slots; slot < disk->slots + disk->slot_count; slot++) {
        if (slot->is_in_flight)
            slot->result = RESULT_DROPPED;
        finish(slot);
    }
    interrupts_restore(flags);
    disk->is_resetting = false;
    wake_all(&disk->slot_freed);
    log_warning("/dev/%s did not answer in %u s, and was reset", disk->device.name,
                disk_timeout_seconds);
}

/* Sleeps. Returns -EAGAIN if the disk was reset because of another request. */
static int try_request(struct virtio_disk *disk, uint32_t type, uint64_t sector,
                       const struct block_segment *segments, unsigned count)
{
    struct slot *slot = take_slot(disk);

    slot->header = (struct request_header){.type = type, .sector = sector};
    slot->result = RESULT_NONE_YET;
    slot->is_in_flight = true;
    disk->offered->chains[disk->offered->count % disk->queue_size] =
        build_chain(slot, segments, count);
    __atomic_thread_fence(__ATOMIC_RELEASE); /* the device may look before it is told to */
    disk->offered->count++;
    port_write16(disk->ports + PORT_QUEUE_NOTIFY, 0);

    bool timed_out = !disk_wait(&slot->answered, has_answered, slot) && slot->is_in_flight &&
                     !disk->is_resetting;

    if (timed_out)
        give_up(disk);
    WAIT_UNTIL(&slot->answered, !slot->is_in_flight); /* if another thread is resetting the disk */
    slot->is_taken = false;
    wake_all(&disk->slot_freed);
    if (slot->result == RESULT_DROPPED && !timed_out)
        return -EAGAIN;
    return slot->result == RESULT_OK ? 0 : -EIO;
}

static int run_request(struct virtio_disk *disk, uint32_t type, uint64_t sector,
                       const struct block_segment *segments, unsigned count)
{
    int error;

    while ((error = try_request(disk, type, sector, segments, count)) == -EAGAIN)
        continue;
    return error;
}

static int virtio_transfer(struct block_device *device, const struct block_request *request)
{
    struct virtio_disk *disk = disk_of(device);
    uint32_t type = request->direction == BLOCK_READ ? REQUEST_READ : REQUEST_WRITE;
    uint64_t sector = request->sector;
    int error = 0;

    for (unsigned done = 0, count; done < request->count && !error; done += count) {
        count = MIN(request->count - done, disk->most_segments);
        error = run_request(disk, type, sector, request->segments + done, count);
        sector += block_count_sectors(request->segments + done, count);
    }
    return error;
}

static int virtio_flush(struct block_device *device)
{
    struct virtio_disk *disk = disk_of(device);

    return disk->features & FEATURE_FLUSH ? run_request(disk, REQUEST_FLUSH, 0, NULL, 0) : 0;
}

static const struct block_driver virtio_driver = {virtio_transfer, virtio_flush};

static bool allocate_queue(struct virtio_disk *disk)
{
    unsigned order = 0;

    while (PAGE_SIZE << order < queue_bytes(disk))
        order++;

    struct frame *block = frame_alloc(order, 0);

    if (!block)
        return false;
    disk->descriptors = frame_address(block);
    disk->offered = (void *)(disk->descriptors + disk->queue_size);
    disk->finished = (void *)((char *)disk->descriptors + finished_ring_offset(disk));
    return true;
}

static void read_geometry(struct virtio_disk *disk)
{
    uint32_t offered =
        disk->features & FEATURE_MOST_SEGMENTS ? port_read32(disk->ports + PORT_MOST_SEGMENTS) : 0;

    disk->queue_size = port_read16(disk->ports + PORT_QUEUE_SIZE);
    disk->most_segments = MIN((uint32_t)disk->queue_size - FRAMING_DESCRIPTORS, BLOCK_MAX_SEGMENTS);
    if (offered != 0)
        disk->most_segments = MIN(disk->most_segments, offered);
    disk->device.read_only = disk->features & FEATURE_READ_ONLY;
    disk->device.sectors = (uint64_t)port_read32(disk->ports + PORT_SECTORS_HIGH) << 32 |
                           port_read32(disk->ports + PORT_SECTORS_LOW);
}

/* Returns what is wrong, or NULL. */
static const char *start_disk(struct virtio_disk *disk, const struct pci_function *function)
{
    disk->ports = pci_ports(function, 0);
    if (function->device == MODERN_DISK || disk->ports == 0)
        return "it lacks the legacy interface (QEMU's disable-legacy=off)";
    pci_enable(function);
    reset(disk);
    read_geometry(disk);
    if (disk->features & FEATURE_BLOCK_SIZE &&
        port_read32(disk->ports + PORT_BLOCK_SIZE) != SECTOR_SIZE)
        return "its sectors are not 512 bytes";
    if (disk->queue_size <= FRAMING_DESCRIPTORS)
        return "its queue is too short for a request";
    if (!allocate_queue(disk))
        return "there is no memory for its queue";
    disk->slot_count = MIN(disk->queue_size / descriptors_per_slot(disk), (unsigned)MOST_SLOTS);
    for (unsigned i = 0; i < disk->slot_count; i++) {
        disk->slots[i].disk = disk;
        wait_queue_init(&disk->slots[i].answered);
    }
    mutex_init(&disk->admission);
    wait_queue_init(&disk->slot_freed);
    disk->interrupt.handler = on_interrupt;
    if (!pci_attach_interrupt(function, &disk->interrupt)) {
        frame_free(frame_at(disk->descriptors));
        return "the firmware gave it no interrupt line";
    }
    start_queue(disk);
    return NULL;
}

void virtio_probe(const struct pci_function *function)
{
    static unsigned disks;

    if (function->vendor != VIRTIO_VENDOR ||
        (function->device != LEGACY_DISK && function->device != MODERN_DISK))
        return;

    bool is_launchers = function->kind == KIND_OF_LAUNCHER_DISK;
    struct virtio_disk *disk =
        is_launchers || disks < MOST_DISKS ? heap_alloc_zeroed(sizeof *disk) : NULL;
    const char *problem = disk ? start_disk(disk, function) : "there is no room for another disk";

    if (problem) {
        log_warning("the virtio disk at PCI %02x:%02x.%u is not used: %s", function->bus,
                    function->slot, function->number, problem);
        heap_free(disk);
        return;
    }
    disk->device.driver = &virtio_driver;
    if (is_launchers) {
        text_copy(disk->device.name, sizeof disk->device.name, "get");
        virtio_launcher_disk = &disk->device;
        return;
    }
    format_text(disk->device.name, sizeof disk->device.name, "vd%c", 'a' + disks++);
    block_register(&disk->device);
}
