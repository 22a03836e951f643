#include "kernel/process/file_mappings.h"

#include "kernel/process/process.h"
#include "mm/vm/mmap.h"

bool has_writable_mapping(const struct inode *inode)
{
    if (!inode->was_mapped_to_write)
        return false;
    LIST_FOR_EACH (process, &all_processes, struct process, link) {
        if (!process->space)
            continue;
        FOR_EACH_REGION (region, process->space)
            if (region->object == &inode->stream.object &&
                (region->flags & (REGION_SHARED | REGION_NEVER_WRITE)) == REGION_SHARED)
                return true;
    }
    return false;
}

void drop_copies_beyond_end(const struct inode *inode)
{
    struct address_space *space = current_process()->space;
    const struct object *file = &inode->stream.object;

    if (!inode->was_mapped_privately)
        return;
    FOR_EACH_REGION (region, space) {
        if (region->object != file || region->flags & REGION_SHARED)
            continue;

        uint32_t kept = object_pages(file) - MIN(object_pages(file), region->first_index);

        if (kept < region_pages(region))
            space_clear_pages(space, region->start + kept * PAGE_SIZE,
                              (region_pages(region) - kept) * PAGE_SIZE);
    }
}
