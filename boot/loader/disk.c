#include "boot/loader/disk.h"

#include "boot/loader/real_mode.h"
#include "boot/loader/report.h"
#include "kernel/lib/string.h"

#define SECTORS_PER_READ 127 /* the most that every BIOS accepts */
#define RECORD_MAGIC     "PGDA"

struct record_header {
    char magic[4];
    uint32_t kind, string_size, data_size;
};

static void fill_buffer(uint64_t first_sector, uint32_t count)
{
    disk_packet.first_sector = first_sector;
    disk_packet.segment = (uintptr_t)disk_buffer / 16;
    disk_packet.offset = 0;

    uint32_t error = call_real_mode(&read_sectors, count);

    if (error)
        give_up("cannot read sectors %llu to %llu of the boot disk: BIOS error 0x%02x",
                first_sector, first_sector + count - 1, error);
}

/* The BIOS reaches only the first MiB, so everything passes through a buffer there. */
void disk_read(void *destination, uint64_t start, uint32_t size)
{
    for (uint32_t done = 0; done < size;) {
        uint32_t skipped = (start + done) % SECTOR_SIZE;
        uint32_t part = MIN(size - done, SECTORS_PER_READ * SECTOR_SIZE - skipped);

        fill_buffer((start + done) / SECTOR_SIZE, DIVIDE_UP(skipped + part, SECTOR_SIZE));
        memcpy((char *)destination + done, disk_buffer + skipped, part);
        done += part;
    }
}

static struct record read_record(uint64_t sector, enum record_kind expected)
{
    struct record_header header;

    disk_read(&header, sector * SECTOR_SIZE, sizeof(header));
    if (memcmp(header.magic, RECORD_MAGIC, sizeof(header.magic)) != 0 ||
        (header.kind != expected && header.kind != RECORD_END))
        give_up("the boot disk is damaged: no record at sector %llu", sector);

    struct extent string = {sector * SECTOR_SIZE + sizeof(header), header.string_size};

    return (struct record){header.kind, string, {string.start + string.size, header.data_size}};
}

struct record first_record(void)
{
    return read_record(1 + (uintptr_t)second_stage_sectors, RECORD_KERNEL);
}

struct record next_record(const struct record *record)
{
    uint64_t end = record->data.start + record->data.size;

    return read_record(DIVIDE_UP(end, SECTOR_SIZE), RECORD_MODULE);
}
