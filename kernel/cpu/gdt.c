#include "kernel/cpu/gdt.h"

#include "boot/layout.h"
#include "kernel/lib/assert.h"

#define ACCESS_PRESENT    0x80
#define ACCESS_RING_SHIFT 5
#define ACCESS_CODE       0x1B /* readable, accessed */
#define ACCESS_DATA       0x13 /* writable, accessed */
#define ACCESS_TASK       0x09
#define FLAG_32_BIT       0x4
#define FLAG_PAGE_UNITS   0x8
#define LIMIT_MAX         0xFFFFFu

_Static_assert(sizeof(struct task_state) == 104, "the processor fixes this layout");
_Static_assert(SELECTOR_USER_CODE == 0x73 && SELECTOR_USER_DATA == 0x7B, "as on Linux");

struct task_state kernel_task;
static uint64_t gdt[GDT_SLOTS];

uint64_t segment_descriptor(uint32_t base, uint32_t limit, uint8_t access, uint8_t flags)
{
    uint32_t low = base << 16 | (limit & 0xFFFF);
    uint32_t high = (base & 0xFF000000) | (uint32_t)flags << 20 | (limit & 0xF0000) |
                    (uint32_t)access << 8 | (base >> 16 & 0xFF);

    return (uint64_t)high << 32 | low;
}

static uint64_t flat_segment(uint8_t kind, unsigned ring)
{
    return segment_descriptor(0, LIMIT_MAX, ACCESS_PRESENT | ring << ACCESS_RING_SHIFT | kind,
                              FLAG_32_BIT | FLAG_PAGE_UNITS);
}

uint64_t user_data_descriptor(uint32_t base, uint32_t limit, bool limit_in_pages)
{
    return segment_descriptor(base, limit & LIMIT_MAX,
                              ACCESS_PRESENT | RING_USER << ACCESS_RING_SHIFT | ACCESS_DATA,
                              FLAG_32_BIT | (limit_in_pages ? FLAG_PAGE_UNITS : 0));
}

void gdt_set_task(unsigned slot, struct task_state *task)
{
    task->io_map_offset = sizeof(*task); /* past the end: ring 3 may use no port */
    gdt[slot] =
        segment_descriptor((uintptr_t)task, sizeof(*task) - 1, ACCESS_PRESENT | ACCESS_TASK, 0);
}

void gdt_set_tls(unsigned index, uint64_t descriptor)
{
    ASSERT(index < GDT_TLS_COUNT);
    gdt[GDT_TLS_FIRST + index] = descriptor;
}

static void load_segments(void)
{
    struct table_pointer pointer = {sizeof(gdt) - 1, gdt};

    __asm__ volatile("lgdt %0; ljmp %1, $1f; 1:"
                     :
                     : "m"(pointer), "i"(SELECTOR_KERNEL_CODE)
                     : "memory");
    __asm__ volatile("mov %0, %%ds; mov %0, %%es; mov %0, %%ss" : : "r"(SELECTOR_KERNEL_DATA));
    __asm__ volatile("mov %0, %%fs; mov %0, %%gs" : : "r"(0));
    __asm__ volatile("ltr %w0" : : "r"(SELECTOR(GDT_TASK, RING_KERNEL)) : "memory");
}

void gdt_init(void)
{
    gdt[GDT_KERNEL_CODE] = flat_segment(ACCESS_CODE, RING_KERNEL);
    gdt[GDT_KERNEL_DATA] = flat_segment(ACCESS_DATA, RING_KERNEL);
    gdt[GDT_USER_CODE] = flat_segment(ACCESS_CODE, RING_USER);
    gdt[GDT_USER_DATA] = flat_segment(ACCESS_DATA, RING_USER);
    kernel_task.ss0 = SELECTOR_KERNEL_DATA;
    kernel_task.esp0 = (uintptr_t)boot_stack_top;
    gdt_set_task(GDT_TASK, &kernel_task);
    load_segments();
}
