/* The calls that change what is mapped: brk, mmap, munmap, mprotect and mremap. */
#include "kernel/fs/memory_fs.h"
#include "kernel/process/limits.h"
#include "kernel/process/residency.h"
#include "kernel/syscall/arguments.h"
#include "mm/vm/remap.h"

enum { PROT_ANY = 0x7, PROT_GROWS_DOWN = 0x01000000 };

enum {
    MAP_SHARED = 0x01,
    MAP_PRIVATE = 0x02,
    MAP_SHARED_VALIDATE = 0x03,
    MAP_TYPE = 0x0F,
    MAP_FIXED = 0x10,
    MAP_ANONYMOUS = 0x20,
    MAP_GROWS_DOWN = 0x100,
    MAP_LOCKED = 0x2000,
    MAP_NO_RESERVE = 0x4000,
    MAP_POPULATE = 0x8000,
    MAP_NO_WAIT = 0x10000,
    MAP_HUGE_PAGES = 0x40000,
    MAP_FIXED_NO_REPLACE = 0x100000,
    MAP_OLD_FLAGS = 0x7C07F97F, /* all that Linux took before MAP_SHARED_VALIDATE, even to ignore */
};

enum { MREMAP_MAY_MOVE = 1, MREMAP_FIXED = 2, MREMAP_DONT_UNMAP = 4 };

_Static_assert((int)PROT_ANY == (int)REGION_ACCESS, "a region's access flags are the PROT_ bits");

/* Gives the break as it then stands, never an error. */
SYSCALL(45, brk, uint32_t wanted)
{
    struct process *process = current_process();
    uint32_t old_end = ROUND_UP(process->break_end, PAGE_SIZE),
             new_end = ROUND_UP(wanted, PAGE_SIZE);
    struct map_request more = {.address = old_end,
                               .size = new_end - old_end,
                               .flags = REGION_READ | REGION_WRITE,
                               .fixed = true};
    uint32_t start;
    bool done = wanted >= process->break_start && wanted <= USER_MAP_END;

    if (done && new_end > old_end)
        done = space_is_vacant(process->space, old_end, more.size + PAGE_SIZE) &&
               process_map(&more, false, &start) == 0;
    else if (done && new_end < old_end)
        done = space_unmap(process->space, new_end, old_end - new_end) == 0;
    if (done)
        process->break_end = wanted;
    return (int)process->break_end;
}

/* Gives the request a reference to the object behind the mapping, if it has one. */
static int choose_object(struct map_request *request, const struct file *file)
{
    bool shared = request->flags & REGION_SHARED;

    if (file) {
        if (!file->readable || (shared && !file->writable && request->flags & REGION_WRITE))
            return -EACCES;
        if (shared && file->inode->seals & SEALS_AGAINST_WRITING && request->flags & REGION_WRITE)
            return -EPERM;
        if (shared && (!file->writable || file->inode->seals & SEALS_AGAINST_WRITING))
            request->flags |= REGION_NEVER_WRITE;
        if (file->stream) {
            file->inode->was_mapped_to_write |= shared && file->writable;
            file->inode->was_mapped_privately |= !shared;
            request->object = object_get(&file->stream->object);
            return request->first_index > UINT32_MAX - request->size / PAGE_SIZE ? -EOVERFLOW : 0;
        }
        if (!file->operations->maps_as_zeros)
            return -ENODEV;
    }
    request->first_index = 0;
    if (shared) {
        struct inode *memory = memory_fs_anonymous("dev/zero", request->size);

        if (!memory)
            return -ENOMEM;
        request->object = &memory->stream.object;
    }
    return 0;
}

static int check_place(const struct address_space *space, const struct map_request *request,
                       uint32_t flags)
{
    if (!request->fixed)
        return 0;
    if (request->address % PAGE_SIZE != 0)
        return -EINVAL;
    if (!is_user_range((void *)request->address, request->size))
        return -ENOMEM;
    if (request->address < USER_START)
        return -EPERM;
    return flags & MAP_FIXED_NO_REPLACE && !space_is_vacant(space, request->address, request->size)
               ? -EEXIST
               : 0;
}

static int check_flags(uint32_t flags, const struct file *file)
{
    uint32_t type = flags & MAP_TYPE;

    if (type == 0 || type > MAP_SHARED_VALIDATE || (type == MAP_SHARED_VALIDATE && !file) ||
        (flags & MAP_GROWS_DOWN && (file || type != MAP_PRIVATE)))
        return -EINVAL;
    return type == MAP_SHARED_VALIDATE && flags & ~MAP_OLD_FLAGS ? -EOPNOTSUPP : 0;
}

static uint32_t region_flags_for(uint32_t access, uint32_t flags)
{
    return (access & PROT_ANY) | ((flags & MAP_TYPE) == MAP_PRIVATE ? 0 : REGION_SHARED) |
           (flags & MAP_LOCKED ? REGION_LOCKED : 0) | (flags & MAP_GROWS_DOWN ? REGION_STACK : 0) |
           (flags & MAP_NO_RESERVE ? REGION_NO_RESERVE : 0);
}

SYSCALL(192, mmap2, uint32_t address, uint32_t size, uint32_t access, uint32_t flags,
        int descriptor, uint32_t first_page)
{
    struct address_space *space = current_process()->space;
    const struct file *file = flags & MAP_ANONYMOUS ? NULL : file_argument(descriptor);
    bool fixed = flags & (MAP_FIXED | MAP_FIXED_NO_REPLACE);
    struct map_request request = {.address = fixed ? address : ROUND_DOWN(address, PAGE_SIZE),
                                  .size = ROUND_UP(size, PAGE_SIZE),
                                  .flags = region_flags_for(access, flags),
                                  .fixed = fixed,
                                  .first_index = first_page};
    uint32_t start;

    if (!(flags & MAP_ANONYMOUS) && (!file || file->flags & OPEN_PATH))
        return -EBADF;

    int error = size == 0 ? -EINVAL : check_flags(flags, file);

    if (!error && (size > USER_END || flags & MAP_HUGE_PAGES))
        error = -ENOMEM;
    if (error || (error = check_place(space, &request, flags)) != 0)
        return error;

    /* Mapping may sleep, and no seal may come between the check of the seals and the new region. */
    struct mutex *lock = file && file->inode->can_be_sealed ? &file->inode->lock : NULL;

    if (lock)
        mutex_lock(lock);
    if ((error = choose_object(&request, file)) == 0)
        error = process_map(&request, file && file->stream, &start);
    if (lock)
        mutex_unlock(lock);
    object_put(request.object);
    if (error)
        return error;
    if ((flags & (MAP_POPULATE | MAP_NO_WAIT)) == MAP_POPULATE)
        space_populate(space, start, request.size, AS_IT_WILL_BE_USED);
    return (int)start;
}

SYSCALL(91, munmap, uint32_t address, uint32_t size)
{
    if (size == 0 || size > USER_END)
        return -EINVAL;
    return space_unmap(current_process()->space, address, ROUND_UP(size, PAGE_SIZE));
}

SYSCALL(125, mprotect, uint32_t address, uint32_t size, uint32_t access)
{
    struct address_space *space = current_process()->space;
    const struct region *first = space_find(space, address);

    if (address % PAGE_SIZE != 0 || access & ~(PROT_ANY | PROT_GROWS_DOWN))
        return -EINVAL;
    if (!is_user_range((void *)address, size))
        return -ENOMEM;
    if (access & PROT_GROWS_DOWN) {
        if (!first || !(first->flags & REGION_STACK))
            return -EINVAL;
        size += address - first->start;
        address = first->start;
    }
    size = ROUND_UP(size, PAGE_SIZE);
    if (access & REGION_WRITE) {
        uint32_t flags = space_flags_within(space, address, size);
        uint32_t more =
            pages_with_flags(space, address, address + size, REGION_WRITE | REGION_SHARED, 0);

        if (flags & REGION_NEVER_WRITE)
            return -EACCES;
        if (!may_write_to_more(more, flags))
            return -ENOMEM;
    }
    return size == 0 ? 0 : space_change(space, address, size, REGION_ACCESS, access & PROT_ANY);
}

static int grow_in_place(struct address_space *space, const struct region *region, uint32_t end,
                         uint32_t size)
{
    struct map_request more = {.address = end,
                               .size = size,
                               .flags = region->flags,
                               .fixed = true,
                               .object = region->object,
                               .first_index = region_index(region, end)};

    return space_is_vacant(space, end, size) ? space_map(space, &more, &end) : -ENOMEM;
}

static bool is_valid_target(uint32_t target, uint32_t target_size, uint32_t start, uint32_t size)
{
    return target % PAGE_SIZE == 0 && is_user_range((void *)target, target_size) &&
           (target >= start + size || start >= target + target_size);
}

static bool are_valid_remap_flags(uint32_t flags, uint32_t size, uint32_t new_size)
{
    return flags <= (MREMAP_MAY_MOVE | MREMAP_FIXED | MREMAP_DONT_UNMAP) &&
           (flags == 0 || flags & MREMAP_MAY_MOVE) &&
           !(flags & MREMAP_DONT_UNMAP && size != new_size);
}

static int check_growth(const struct region *region, uint32_t pages)
{
    if (region->flags & REGION_LOCKED && !may_lock_pages(pages))
        return -EAGAIN;
    return may_map_more(pages, region->flags, region->object != NULL) ? 0 : -ENOMEM;
}

/* An old size of 0 asks for a second mapping of the same shared pages. */
SYSCALL(163, mremap, uint32_t start, uint32_t size, uint32_t new_size, uint32_t flags,
        uint32_t target)
{
    struct address_space *space = current_process()->space;
    const struct region *region = space_find(space, start);
    bool fixed = flags & MREMAP_FIXED, keeps_old = flags & MREMAP_DONT_UNMAP;
    bool must_move = fixed || keeps_old;
    uint32_t new_start = start;

    size = ROUND_UP(size, PAGE_SIZE);
    new_size = ROUND_UP(new_size, PAGE_SIZE);
    if (start % PAGE_SIZE != 0 || new_size == 0 || !are_valid_remap_flags(flags, size, new_size) ||
        (fixed && !is_valid_target(target, new_size, start, size)))
        return -EINVAL;
    if (!region)
        return -EFAULT;
    if (size == 0 && !(region->flags & REGION_SHARED))
        return -EINVAL;
    if (!must_move && new_size <= size) {
        int error = new_size < size ? space_unmap(space, start + new_size, size - new_size) : 0;

        return error ? error : (int)start;
    }
    if (MIN(size, new_size) > region->end - start)
        return -EFAULT;

    int error =
        check_growth(region, (new_size - (keeps_old ? 0 : MIN(size, new_size))) / PAGE_SIZE);

    if (error)
        return error;
    error = must_move ? -ENOMEM : grow_in_place(space, region, start + size, new_size - size);
    if (error && flags & MREMAP_MAY_MOVE) {
        struct map_request to = {.address = must_move ? ROUND_DOWN(target, PAGE_SIZE) : 0,
                                 .size = new_size,
                                 .fixed = fixed};

        error = space_move(space, start, size, to, keeps_old, &new_start);
    }
    if (!error)
        space_fill_locked(space, new_start, new_size);
    return error ? error : (int)new_start;
}
