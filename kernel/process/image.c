#include "kernel/process/image.h"

#include "drivers/entropy.h"
#include "kernel/lib/string.h"
#include "kernel/process/user.h"
#include "kernel/thread/time.h"
#include "mm/vm/mmap.h"

enum {
    AT_NULL = 0,
    AT_PHDR = 3,
    AT_PHENT = 4,
    AT_PHNUM = 5,
    AT_PAGESZ = 6,
    AT_BASE = 7,
    AT_ENTRY = 9,
    AT_UID = 11,
    AT_EUID = 12,
    AT_GID = 13,
    AT_EGID = 14,
    AT_CLKTCK = 17,
    AT_SECURE = 23,
    AT_RANDOM = 25,
    AT_EXECFN = 31
};

enum { RANDOM_BYTES = 16, STACK_ALIGNMENT = 16, FIRST_STACK_SIZE = 132 * KIB };

static int map_fixed(struct address_space *space, uint32_t start, uint32_t end, uint32_t flags,
                     struct object *object, uint32_t offset)
{
    struct map_request request = {start, end - start, flags, true, object, offset / PAGE_SIZE};

    return start < end ? space_map(space, &request, &start) : 0;
}

static int clear_user_bytes(uint32_t start, uint32_t end)
{
    static const char zeros[256];
    int error = 0;

    for (; start < end && !error; start += sizeof zeros)
        error = copy_to_user((void *)start, zeros, MIN(end - start, sizeof zeros));
    return error;
}

/* Where the file's part ends inside a page, the rest of that page is cleared in a private copy. */
static int map_segment(struct address_space *space, struct inode *file,
                       const struct elf_segment *segment)
{
    uint32_t start = ROUND_DOWN(segment->address, PAGE_SIZE),
             data_end = segment->address + segment->file_size;
    uint32_t zeros_start = segment->file_size > 0 ? ROUND_UP(data_end, PAGE_SIZE) : start;
    uint32_t end = ROUND_UP(segment->address + segment->memory_size, PAGE_SIZE);
    uint32_t access = (segment->flags & ELF_READ ? REGION_READ : 0) |
                      (segment->flags & ELF_WRITE ? REGION_WRITE : 0) |
                      (segment->flags & ELF_EXECUTE ? REGION_EXECUTE : 0);
    int error = map_fixed(space, start, zeros_start, REGION_WRITE, &file->stream.object,
                          segment->file_offset);

    if (!error && segment->memory_size > segment->file_size)
        error = clear_user_bytes(data_end, zeros_start);
    if (!error)
        error = map_fixed(space, zeros_start, end, access, NULL, 0);
    return error ? error : space_change(space, start, end - start, REGION_ACCESS, access);
}

static int put_words(uint32_t *cursor, const void *words, size_t size)
{
    *cursor += size;
    return copy_to_user((void *)(*cursor - size), words, size);
}

/* The strings themselves at `address`, and at the cursor a pointer to each and then NULL. */
static int put_strings(uint32_t *cursor, const struct strings *list, uint32_t address)
{
    int error = copy_to_user((void *)address, list->text, list->size);

    for (uint32_t at = 0; at < list->size && !error; at += strlen(list->text + at) + 1)
        error = put_words(cursor, &(uint32_t){address + at}, sizeof(uint32_t));
    return error ? error : put_words(cursor, &(uint32_t){0}, sizeof(uint32_t));
}

/* From ESP up: argc, argv, envp, the auxiliary vector, and then what those point at. */
static int build_stack(struct image *image, const struct elf_program *program, uint32_t loader_base,
                       const struct strings *arguments, const struct strings *environment)
{
    uint32_t environment_at = USER_END - sizeof(uint32_t) - environment->size;
    uint32_t arguments_at = environment_at - arguments->size,
             random_at = arguments_at - RANDOM_BYTES;
    const uint32_t auxiliary[][2] = {{AT_PHDR, program->headers_address},
                                     {AT_PHENT, ELF_PROGRAM_HEADER_SIZE},
                                     {AT_PHNUM, program->header_count},
                                     {AT_PAGESZ, PAGE_SIZE},
                                     {AT_BASE, loader_base},
                                     {AT_ENTRY, program->entry},
                                     {AT_UID, 0},
                                     {AT_EUID, 0},
                                     {AT_GID, 0},
                                     {AT_EGID, 0},
                                     {AT_CLKTCK, TICKS_PER_SECOND},
                                     {AT_SECURE, 0},
                                     {AT_RANDOM, random_at},
                                     {AT_EXECFN, arguments_at},
                                     {AT_NULL, 0}};
    uint32_t words = 1 + arguments->count + 1 + environment->count + 1;
    uint32_t cursor =
        ROUND_DOWN(random_at - sizeof auxiliary - words * sizeof(uint32_t), STACK_ALIGNMENT);
    uint8_t random[RANDOM_BYTES];
    int error = map_fixed(image->space, USER_END - FIRST_STACK_SIZE, USER_END,
                          REGION_READ | REGION_WRITE | REGION_STACK |
                              (program->executable_stack ? REGION_EXECUTE : 0),
                          NULL, 0);

    image->stack = cursor;
    image->arguments_start = arguments_at;
    image->arguments_end = environment_at;
    entropy_fill(random, sizeof random);
    if (error || (error = put_words(&cursor, &arguments->count, sizeof(uint32_t))) != 0 ||
        (error = put_strings(&cursor, arguments, arguments_at)) != 0 ||
        (error = put_strings(&cursor, environment, environment_at)) != 0 ||
        (error = put_words(&cursor, auxiliary, sizeof auxiliary)) != 0)
        return error;
    return put_words(&random_at, random, sizeof random);
}

static int map_segments(struct address_space *space, const struct executable *executable)
{
    int error = 0;

    for (unsigned i = 0; i < executable->elf.segment_count && !error; i++)
        error = map_segment(space, executable->file, &executable->elf.segments[i]);
    return error;
}

/* A position-independent loader goes where mmap would put it: just below the room for the stack. */
static int map_loader(struct address_space *space, struct executable *loader)
{
    if (loader->elf.base != 0) {
        uint32_t size = elf_end(&loader->elf) - loader->elf.base;
        uint32_t base = region_find_gap(space->regions, USER_START, space->map_end, size);

        if (base == 0)
            return -ENOMEM;
        elf_move(&loader->elf, base);
    }
    return map_segments(space, loader);
}

int image_build(struct image *image, const struct executable *program, struct executable *loader,
                const struct strings *arguments, const struct strings *environment)
{
    struct address_space *previous = space_enter(image->space);
    int error = map_segments(image->space, program);

    if (!error && loader->file)
        error = map_loader(image->space, loader);
    if (!error)
        error = build_stack(image, &program->elf, loader->file ? loader->elf.base : 0, arguments,
                            environment);
    image->entry = (loader->file ? loader : program)->elf.entry;
    image->break_start = elf_end(&program->elf);
    space_enter(previous);
    return error;
}
