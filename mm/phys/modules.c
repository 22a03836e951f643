/*
 * Moving the boot modules to the top of RAM. They are taken from the highest down, and each is
 * copied to the highest place that has room for it. A module only ever moves up, and stays where it
 * is if there is no higher place.
 *
 * This runs before the frame table and the direct map are built, so it maps each frame by hand in
 * order to copy it.
 */
#include "mm/phys/modules.h"

#include "kernel/cpu/copy.h"
#include "kernel/cpu/mmu.h"
#include "kernel/cpu/x86.h"

/* A module's end is a 32-bit address, so it must lie below this frame. */
#define MODULE_FRAME_LIMIT (UINT32_MAX / PAGE_SIZE)

/*
 * There are no frame windows yet. The first two pages of the direct map serve in their place, since
 * they lie below the kernel and nothing uses them.
 */
enum window { SOURCE_WINDOW, TARGET_WINDOW };

static uint32_t frames_of(const struct boot_module *module)
{
    return (uint32_t)DIVIDE_UP((uint64_t)module->end - module->start, PAGE_SIZE);
}

uint32_t modules_frames(const struct boot_info *boot)
{
    uint32_t frames = 0;

    for (size_t i = 0; i < boot->module_count; i++)
        frames += frames_of(&boot->modules[i]);
    return frames;
}

/* Maps a frame at one of the two windows, and returns its address there. */
static void *show_frame(enum window window, uint32_t frame)
{
    uint32_t address = KERNEL_BASE + window * PAGE_SIZE;
    pte_t *table = mmu_table_below(mmu_directory_entry(mmu_kernel_root(), address));

    mmu_set(mmu_table_entry(table, address), frame, PTE_PRESENT | PTE_WRITABLE);
    invalidate_page(address);
    return (void *)address;
}

/* The two ranges may overlap, so the last frame goes first, as in memmove. */
static void copy_frames_up(uint32_t to, uint32_t from, uint32_t count)
{
    while (count-- > 0)
        copy_page(show_frame(TARGET_WINDOW, to + count), show_frame(SOURCE_WINDOW, from + count));

    /* Put the two pages back as they were: in the direct map, page N shows frame N. */
    show_frame(SOURCE_WINDOW, SOURCE_WINDOW);
    show_frame(TARGET_WINDOW, TARGET_WINDOW);
}

static void move_up(struct boot_module *module, const struct boot_info *boot,
                    const struct memory_map *ram)
{
    static struct memory_map room; /* too large for the stack */

    /* The module's own frames count as room, or one that fills most of RAM could not move. */
    room = *ram;
    for (const struct boot_module *other = boot->modules;
         other < boot->modules + boot->module_count; other++)
        if (other != module)
            memory_map_remove(&room, other->start, other->end - other->start);

    uint32_t from = module->start / PAGE_SIZE, count = frames_of(module);
    uint32_t to = memory_map_find_highest(&room, count, MODULE_FRAME_LIMIT);

    if (to == MEMORY_MAP_NONE || to <= from || module->start % PAGE_SIZE != 0)
        return;
    copy_frames_up(to, from, count);
    module->start += (to - from) * PAGE_SIZE;
    module->end += (to - from) * PAGE_SIZE;
}

/* The last module that starts below `address` and is not empty, or NULL. */
static struct boot_module *highest_below(struct boot_info *boot, uint32_t address)
{
    struct boot_module *highest = NULL;

    for (struct boot_module *module = boot->modules; module < boot->modules + boot->module_count;
         module++)
        if (module->end > module->start && module->start < address &&
            (!highest || module->start > highest->start))
            highest = module;
    return highest;
}

void modules_move_up(struct boot_info *boot, const struct memory_map *ram)
{
    /* A script and a few programs are in nobody's way, and are not worth the copying. */
    if (modules_frames(boot) <= BOOT_MAPPED_SIZE / PAGE_SIZE)
        return;

    /* From the top down, so that each module can use the room that the one above it has left. */
    struct boot_module *module;

    for (uint32_t done_from = UINT32_MAX; (module = highest_below(boot, done_from)) != NULL;) {
        done_from = module->start;
        move_up(module, boot, ram);
    }
}

void modules_make_room(struct boot_info *boot, struct memory_map *unclaimed)
{
    for (struct boot_module *module = boot->modules; module < boot->modules + boot->module_count;
         module++) {
        uint32_t size = module->size_to_fetch;
        uint32_t count = (uint32_t)DIVIDE_UP((uint64_t)size, PAGE_SIZE);
        uint32_t first = memory_map_find_highest(unclaimed, count, MODULE_FRAME_LIMIT);

        if (size == 0 || first == MEMORY_MAP_NONE)
            continue;
        module->start = first * PAGE_SIZE;
        module->end = module->start + size;
        memory_map_remove(unclaimed, module->start, size);
    }
}
