/* The headers are built from the host's <elf.h>, so the kernel's layouts are checked against it. */
#include "kernel/process/elf.h"

#include <elf.h>
#include <stdlib.h>
#include <string.h>

#include "tests/host/harness.h"

#define HIGH 0xB8000000u

enum { LOW = 0x10000, TEXT = 0x08048000, DATA = 0x0804A100, FILE_SIZE = 0x1300 };

static const struct headers {
    Elf32_Ehdr file;
    Elf32_Phdr text, data, stack;
} good = {.file = {.e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS32, ELFDATA2LSB},
                   .e_type = ET_EXEC,
                   .e_machine = EM_386,
                   .e_entry = TEXT + 0x200,
                   .e_phoff = sizeof(Elf32_Ehdr),
                   .e_phentsize = sizeof(Elf32_Phdr),
                   .e_phnum = 3},
          .text = {PT_LOAD, 0, TEXT, 0, 0x1000, 0x1000, PF_R | PF_X, 0},
          .data = {PT_LOAD, 0x1100, DATA, 0, 0x200, 0x5000, PF_R | PF_W, 0},
          .stack = {.p_type = PT_GNU_STACK, .p_flags = PF_R | PF_W}};

static struct elf_program program;

/* From a block of just that size, so that the sanitizer sees any read past it. */
static enum elf_verdict parse(const struct headers *headers, size_t size)
{
    void *copy = memcpy(malloc(size), headers, size);
    enum elf_verdict verdict = elf_parse(copy, size, FILE_SIZE, LOW, HIGH, &program);

    free(copy);
    return verdict;
}

#define EXPECT_VERDICT(field, value, verdict)                                                      \
    do {                                                                                           \
        struct headers changed = good;                                                             \
        changed.field = (value);                                                                   \
        EXPECT_EQUAL(parse(&changed, sizeof changed), verdict);                                    \
    } while (0)

TEST(static_program_is_read)
{
    struct elf_segment data = {DATA, 0x5000, 0x1100, 0x200, ELF_READ | ELF_WRITE};

    EXPECT_EQUAL(parse(&good, sizeof good), ELF_GOOD);
    EXPECT_EQUAL(program.entry, TEXT + 0x200);
    EXPECT_EQUAL(program.headers_address, TEXT + sizeof(Elf32_Ehdr));
    EXPECT(program.header_count == 3 && program.segment_count == 2 && !program.executable_stack);
    EXPECT(memcmp(&program.segments[1], &data, sizeof data) == 0);
}

TEST(position_independent_program_is_given_a_place)
{
    struct headers movable = good;

    movable.file.e_type = ET_DYN;
    movable.file.e_entry -= TEXT;
    movable.text.p_vaddr -= TEXT;
    movable.data.p_vaddr -= TEXT;
    EXPECT_EQUAL(parse(&movable, sizeof movable), ELF_GOOD);
    EXPECT(program.segments[0].address >= LOW);
    EXPECT_EQUAL(program.entry, program.segments[0].address + 0x200);
}

TEST(dynamic_program_tells_where_its_loader_is_named)
{
    struct headers dynamic = good;

    dynamic.stack = (Elf32_Phdr){.p_type = PT_INTERP, .p_offset = 0x154, .p_filesz = 19};
    EXPECT_EQUAL(parse(&dynamic, sizeof dynamic), ELF_GOOD);
    EXPECT(program.loader_offset == 0x154 && program.loader_size == 19);
    dynamic.stack.p_offset = FILE_SIZE - 18;
    EXPECT_EQUAL(parse(&dynamic, sizeof dynamic), ELF_DAMAGED);
}

TEST(each_refusal_names_its_cause)
{
    EXPECT_VERDICT(file.e_ident[EI_MAG1], 'X', ELF_NOT_ELF);
    EXPECT_VERDICT(file.e_ident[EI_CLASS], ELFCLASS64, ELF_64_BIT);
    EXPECT_VERDICT(file.e_machine, EM_ARM, ELF_OTHER_MACHINE);
    EXPECT_VERDICT(file.e_type, ET_REL, ELF_NOT_A_PROGRAM);
    EXPECT_VERDICT(stack.p_type, PT_INTERP, ELF_DAMAGED);
    EXPECT_VERDICT(file.e_phnum, 4, ELF_DAMAGED);
    EXPECT_VERDICT(file.e_entry, TEXT - 1, ELF_DAMAGED);
    EXPECT_VERDICT(data.p_vaddr, 0x100, ELF_DAMAGED);
    EXPECT_VERDICT(data.p_vaddr, DATA + 1, ELF_DAMAGED);
    EXPECT_VERDICT(data.p_memsz, 0xFFFFF000, ELF_DAMAGED);
    EXPECT_VERDICT(data.p_memsz, 0x1FF, ELF_DAMAGED);
    EXPECT_VERDICT(data.p_filesz, 0x201, ELF_DAMAGED);
    for (size_t size = SELFMAG; size < sizeof good; size++)
        EXPECT_EQUAL(parse(&good, size), ELF_DAMAGED);
}

TEST(whatever_is_accepted_after_random_damage_lies_in_bounds)
{
    enum { ROUNDS = 20000 };
    int accepted = 0;

    srandom(1);
    for (int round = 0; round < ROUNDS; round++) {
        struct headers damaged = good;

        for (int i = 0; i < 3; i++)
            ((uint8_t *)&damaged)[random() % sizeof damaged] = (uint8_t)random();
        if (parse(&damaged, sizeof damaged) != ELF_GOOD)
            continue;
        accepted++;
        for (unsigned i = 0; i < program.segment_count; i++) {
            struct elf_segment got = program.segments[i];

            EXPECT(got.address >= LOW && (uint64_t)got.address + got.memory_size <= HIGH);
            EXPECT(got.file_size <= got.memory_size);
            EXPECT(got.file_size == 0 || (uint64_t)got.file_offset + got.file_size <= FILE_SIZE);
        }
    }
    EXPECT(accepted > ROUNDS / 20 && accepted < ROUNDS / 2);
}
