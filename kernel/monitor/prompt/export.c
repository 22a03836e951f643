#include "kernel/monitor/prompt/export.h"

#include "boot/multiboot.h"
#include "drivers/block/block.h"
#include "drivers/block/virtio.h"
#include "drivers/console/log.h"
#include "kernel/fs/open.h"
#include "kernel/fs/tree.h"
#include "kernel/lib/parse.h"
#include "kernel/lib/string.h"
#include "mm/phys/zone.h"

enum { FIRST_DATA_PAGE = BOOT_MODULES_MAX, MOST_BUFFER_PAGES = 64 };

/* tools/launcher/downloads.py reads these. */
enum outcome { NOT_SENT, SENT, READ_FAILED, DISK_FAILED };

struct receipt {
    uint32_t outcome;
    int32_t error; /* of READ_FAILED */
    uint64_t first_page, size;
};

/* A request to the disk costs much the same whatever its size, so each carries many pages. */
struct buffer {
    struct frame *pages[MOST_BUFFER_PAGES];
    unsigned count;
};

static bool write_pages(const struct buffer *buffer, unsigned count, uint64_t disk_page)
{
    return block_transfer_pages(virtio_launcher_disk, BLOCK_WRITE, disk_page * SECTORS_PER_PAGE,
                                buffer->pages, count) == 0;
}

/* Returns a count, which is less than the buffer holds only at the file's end, or an error. */
static int fill(const struct buffer *buffer, struct file *file)
{
    unsigned filled = 0;

    while (filled < buffer->count * PAGE_SIZE) {
        char *page = frame_address(buffer->pages[filled / PAGE_SIZE]);
        unsigned offset = filled % PAGE_SIZE;
        int count = file_read(file, page + offset, PAGE_SIZE - offset, &file->position);

        if (count < 0)
            return count;
        if (count == 0)
            break;
        filled += (unsigned)count;
    }
    return (int)filled;
}

static enum outcome send_contents(const struct buffer *buffer, struct file *file,
                                  struct receipt *receipt)
{
    int count;

    while ((count = fill(buffer, file)) > 0) {
        if (!write_pages(buffer, DIVIDE_UP((unsigned)count, PAGE_SIZE),
                         receipt->first_page + receipt->size / PAGE_SIZE))
            return DISK_FAILED;
        receipt->size += (unsigned)count;
        if ((unsigned)count < buffer->count * PAGE_SIZE)
            return SENT;
    }
    receipt->error = count;
    return count == 0 ? SENT : READ_FAILED;
}

/* Only a regular file will do, since a device or a pipe might never end. */
static int open_regular(const char *path, struct file **file)
{
    int error = file_open(host_directory, path, OPEN_READ_ONLY | OPEN_NONBLOCKING, 0, file);

    if (error || inode_is((*file)->inode, MODE_REGULAR))
        return error;
    error = inode_is((*file)->inode, MODE_DIRECTORY) ? -EISDIR : -ESPIPE;
    file_put(*file);
    return error;
}

static struct receipt send_file(const struct buffer *buffer, const char *encoded_path,
                                uint64_t first_page)
{
    struct receipt receipt = {.outcome = READ_FAILED, .first_page = first_page};
    char *path = frame_address(buffer->pages[0]);
    struct file *file;

    receipt.error = percent_decode(path, PAGE_SIZE, encoded_path, strlen(encoded_path))
                        ? open_regular(path, &file)
                        : -ENAMETOOLONG;
    if (!receipt.error) {
        receipt.outcome = send_contents(buffer, file, &receipt);
        file_put(file);
    }
    return receipt;
}

static void send_files(const struct buffer *buffer)
{
    uint64_t receipt_page = 0, data_page = FIRST_DATA_PAGE;

    for (size_t i = 0; i < boot_info.module_count; i++) {
        const char *encoded_path = text_after(boot_info.modules[i].name, "get=");

        if (!encoded_path)
            continue;

        struct receipt receipt = send_file(buffer, encoded_path, data_page);

        if (receipt.outcome == SENT)
            data_page += DIVIDE_UP(receipt.size, PAGE_SIZE);
        memcpy(frame_address(buffer->pages[0]), &receipt, sizeof receipt);
        if (!write_pages(buffer, 1, receipt_page++))
            log_warning("--get %s: cannot write to the launcher's disk", encoded_path);
    }
}

void export_requested_files(void)
{
    struct buffer buffer = {.count = 0};

    if (!virtio_launcher_disk)
        return;

    /* Pages may fill all the rest of RAM, so the buffer asks for no more than half the reserve. */
    while (buffer.count < MIN(MOST_BUFFER_PAGES, zone_reserve / 2) &&
           (buffer.pages[buffer.count] = frame_alloc(0, 0)) != NULL)
        buffer.count++;
    if (buffer.count > 0)
        send_files(&buffer);
    else
        log_warning("--get: there is no memory to send the files with");
    while (buffer.count > 0)
        frame_free(buffer.pages[--buffer.count]);
}
