#include "kernel/process/elf.h"

#include "kernel/lib/string.h"

#define MAGIC             "\177ELF"
#define MOVABLE_BASE      0x00400000u /* low, so that the addresses above it are in one piece */
#define SEGMENT_GNU_STACK 0x6474E551u

enum { CLASS_32 = 1, CLASS_64 = 2, LITTLE_ENDIAN_DATA = 1, MACHINE_386 = 3 };
enum { TYPE_FIXED = 2, TYPE_MOVABLE = 3 };
enum { SEGMENT_LOAD = 1, SEGMENT_INTERPRETER = 3 };

struct file_header {
    uint8_t magic[4], class, data, unused[10];
    uint16_t type, machine;
    uint32_t version, entry, headers_offset, sections_offset, flags;
    uint16_t size, header_size, header_count, section_size, section_count, names_section;
};

struct program_header {
    uint32_t type, offset, address, physical, file_size, memory_size, flags, alignment;
};

_Static_assert(sizeof(struct file_header) == 52 &&
                   sizeof(struct program_header) == ELF_PROGRAM_HEADER_SIZE,
               "ELF's layouts");

static enum elf_verdict check_file_header(const void *start, size_t size, struct file_header *file)
{
    if (size < sizeof file->magic || memcmp(start, MAGIC, sizeof file->magic) != 0)
        return ELF_NOT_ELF;
    if (size < sizeof *file)
        return ELF_DAMAGED;
    memcpy(file, start, sizeof *file);
    if (file->class == CLASS_64)
        return ELF_64_BIT;
    if (file->class != CLASS_32 || file->data != LITTLE_ENDIAN_DATA || file->machine != MACHINE_386)
        return ELF_OTHER_MACHINE;
    if (file->type != TYPE_FIXED && file->type != TYPE_MOVABLE)
        return ELF_NOT_A_PROGRAM;
    if (file->header_size != sizeof(struct program_header) || file->headers_offset > size ||
        file->header_count > (size - file->headers_offset) / sizeof(struct program_header))
        return ELF_DAMAGED;
    return ELF_GOOD;
}

static bool is_sound(const struct program_header *header, uint64_t address, uint64_t file_size,
                     uint32_t low, uint32_t high)
{
    return header->file_size <= header->memory_size && address >= low &&
           address + header->memory_size <= high &&
           (header->file_size == 0 || ((uint64_t)header->offset + header->file_size <= file_size &&
                                       header->offset % PAGE_SIZE == address % PAGE_SIZE));
}

enum elf_verdict elf_parse(const void *start, size_t size, uint64_t file_size, uint32_t low,
                           uint32_t high, struct elf_program *program)
{
    struct file_header file;
    enum elf_verdict verdict = check_file_header(start, size, &file);

    if (verdict != ELF_GOOD)
        return verdict;

    uint32_t base = file.type == TYPE_MOVABLE ? MOVABLE_BASE : 0;
    bool entry_is_loaded = false;

    *program = (struct elf_program){.entry = base + file.entry,
                                    .header_count = file.header_count,
                                    .base = base,
                                    .executable_stack = true};
    for (unsigned i = 0; i < file.header_count; i++) {
        struct program_header header;

        memcpy(&header, (const char *)start + file.headers_offset + i * sizeof header,
               sizeof header);
        if (header.type == SEGMENT_INTERPRETER) {
            if (header.file_size < 2 || (uint64_t)header.offset + header.file_size > file_size)
                return ELF_DAMAGED;
            program->loader_offset = header.offset;
            program->loader_size = header.file_size;
        }
        if (header.type == SEGMENT_GNU_STACK)
            program->executable_stack = header.flags & ELF_EXECUTE;
        if (header.type != SEGMENT_LOAD || header.memory_size == 0)
            continue;
        if (program->segment_count == ELF_MAX_SEGMENTS ||
            !is_sound(&header, (uint64_t)base + header.address, file_size, low, high))
            return ELF_DAMAGED;
        program->segments[program->segment_count++] =
            (struct elf_segment){base + header.address, header.memory_size, header.offset,
                                 header.file_size, header.flags};
        entry_is_loaded |= file.entry - header.address < header.file_size;
        if (file.headers_offset - header.offset < header.file_size)
            program->headers_address = base + header.address + file.headers_offset - header.offset;
    }
    return entry_is_loaded ? ELF_GOOD : ELF_DAMAGED;
}

uint32_t elf_end(const struct elf_program *program)
{
    uint32_t end = 0;

    for (unsigned i = 0; i < program->segment_count; i++)
        end = MAX(end, program->segments[i].address + program->segments[i].memory_size);
    return ROUND_UP(end, PAGE_SIZE);
}

void elf_move(struct elf_program *program, uint32_t base)
{
    uint32_t distance = base - program->base;

    for (unsigned i = 0; i < program->segment_count; i++)
        program->segments[i].address += distance;
    program->entry += distance;
    program->headers_address += distance;
    program->base = base;
}

const char *elf_verdict_text(enum elf_verdict verdict)
{
    static const char *const texts[] = {
        [ELF_GOOD] = "it is a program",
        [ELF_NOT_ELF] = ("it is neither an ELF program nor a script that starts with #!; build a "
                         "program with gcc -m32"),
        [ELF_64_BIT] = "it is a 64-bit program; build it with gcc -m32, or gcc -m32 -static",
        [ELF_OTHER_MACHINE] = "it is built for another processor than i386; build it with gcc -m32",
        [ELF_NOT_A_PROGRAM] = "it is an object file, not a program; link it with gcc -m32",
        [ELF_DAMAGED] =
            "its ELF headers are damaged, or the file is cut short; copy or build it again",
    };

    return texts[verdict];
}
