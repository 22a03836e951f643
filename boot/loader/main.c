/*
 * The loader's last part, in protected mode: loads the kernel and its modules, and describes them
 * and the machine in the Multiboot2 information, the list of tags that boot/multiboot.c reads.
 */
#include "boot/loader/disk.h"
#include "boot/loader/kernel_image.h"
#include "boot/loader/ram.h"
#include "boot/loader/real_mode.h"
#include "boot/loader/report.h"
#include "kernel/lib/string.h"

#define TAG_ALIGNMENT 8u
#define LOADER_NAME   "Pagoda's loader"

enum { TAG_END, TAG_COMMAND_LINE, TAG_LOADER_NAME, TAG_MODULE, TAG_MEMORY_MAP = 6 };

static struct information {
    uint32_t total_size, reserved; /* the tags follow */
} *const information = (struct information *)information_buffer;

struct tag {
    uint32_t type, size;
};

struct module_tag {
    uint32_t start, end;
    char name[];
};

struct memory_map_tag {
    uint32_t entry_size, entry_version;
    struct memory_range entries[];
};

/* Returns the tag's body, zeroed. */
static void *add_tag(uint32_t type, uint64_t body_size)
{
    struct tag *tag = (struct tag *)(information_buffer + information->total_size);
    uint64_t room = ROUND_UP(sizeof(*tag) + body_size, TAG_ALIGNMENT);

    if (room > sizeof(information_buffer) - information->total_size)
        give_up("the command line and the modules' names take more than %zu KiB",
                sizeof(information_buffer) / KIB);
    memset(tag, 0, room);
    *tag = (struct tag){type, sizeof(*tag) + body_size};
    information->total_size += room;
    return tag + 1;
}

static void add_command_line(struct extent text)
{
    disk_read(add_tag(TAG_COMMAND_LINE, text.size + 1ull), text.start, text.size);
}

static void add_memory_map(void)
{
    struct memory_map_tag *map =
        add_tag(TAG_MEMORY_MAP, sizeof(*map) + memory_map_count * sizeof(map->entries[0]));

    map->entry_size = sizeof(map->entries[0]);
    for (uint32_t i = 0; i < memory_map_count; i++) {
        map->entries[i] = memory_map[i];
        map->entries[i].attributes = 0; /* Multiboot2 reserves the field */
    }
}

/* An empty module takes no memory: it starts and ends at 0. */
static void load_module(const struct record *record)
{
    struct module_tag *module = add_tag(TAG_MODULE, sizeof(*module) + 1ull + record->string.size);
    uint32_t size = record->data.size;

    disk_read(module->name, record->string.start, record->string.size);
    if (size > 0 && (module->start = ram_take(size)) == 0)
        give_up("too little memory: no room for the %u KiB of module %s; there are %u KiB",
                DIVIDE_UP(size, KIB), module->name, ram_total_kib());
    module->end = module->start + size;
    disk_read((void *)module->start, record->data.start, size);
    report("module at 0x%08x, %u bytes: %s", module->start, size, module->name);
}

void loader_main(void)
{
    report("in protected mode, with flat 32-bit segments");
    ram_report();

    struct record record = first_record();
    uint32_t entry = load_kernel(record.data);

    *information = (struct information){.total_size = sizeof(*information)};
    add_command_line(record.string);
    memcpy(add_tag(TAG_LOADER_NAME, sizeof(LOADER_NAME)), LOADER_NAME, sizeof(LOADER_NAME));
    add_memory_map();
    for (record = next_record(&record); record.kind != RECORD_END; record = next_record(&record))
        load_module(&record);
    add_tag(TAG_END, 0);

    report("entering the kernel at 0x%08x, Multiboot2 information at 0x%08x", entry,
           (uintptr_t)information);
    start_kernel(entry, information);
}
