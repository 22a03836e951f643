#include "boot/multiboot.h"

#include "kernel/lib/parse.h"
#include "kernel/lib/string.h"

#define QUOTE(text)    #text
#define AS_TEXT(macro) QUOTE(macro)

#define TAG_ALIGNMENT    8u
#define MEMORY_AVAILABLE 1
#define DECIMAL          10

enum { TAG_END = 0, TAG_COMMAND_LINE = 1, TAG_MODULE = 3, TAG_MEMORY_MAP = 6, TAG_FRAMEBUFFER = 8 };
enum { FRAMEBUFFER_DIRECT_COLOUR = 1, BYTE_BITS = 8 };

struct information_header {
    uint32_t total_size, reserved;
} PACKED;

struct tag {
    uint32_t type, size; /* the size counts this header but not the padding */
} PACKED;

struct module_tag {
    struct tag tag;
    uint32_t start, end; /* a string follows */
} PACKED;

struct memory_map_tag {
    struct tag tag;
    uint32_t entry_size, entry_version; /* the entries follow */
} PACKED;

struct memory_entry {
    uint64_t base, length;
    uint32_t type, reserved;
} PACKED;

struct framebuffer_tag {
    struct tag tag;
    uint64_t address;
    uint32_t pitch, width, height;
    uint8_t pixel_bits, type;
    uint16_t reserved;
    struct boot_channel channels[3]; /* only with direct colour */
} PACKED;

struct boot_info boot_info;

/* The string at that offset, or NULL if it does not end within the tag. */
static const char *string_in(const struct tag *tag, size_t offset)
{
    if (tag->size <= offset)
        return NULL;

    const char *text = (const char *)tag + offset;

    return memchr(text, '\0', tag->size - offset) ? text : NULL;
}

static const char *read_command_line(struct boot_info *info, const struct tag *tag)
{
    const char *text = string_in(tag, sizeof(*tag));

    if (!text)
        return "the command line has no end";
    info->command_line = text;
    return NULL;
}

/* `text` is what follows "fetch=" in the module's name. */
static const char *read_size_to_fetch(struct boot_module *module, const char *text)
{
    const char *comma = strchr(text, ',');
    uint64_t size;

    if (!comma || !parse_digits(text, (size_t)(comma - text), DECIMAL, &size) ||
        size > UINT32_MAX || module->end != module->start)
        return "a module to fetch must be empty, and be named fetch=SIZE,NAME";
    module->size_to_fetch = (uint32_t)size;
    module->name = comma + 1;
    return NULL;
}

static const char *read_module(struct boot_info *info, const struct tag *tag)
{
    const struct module_tag *module = (const struct module_tag *)tag;
    const char *name = string_in(tag, sizeof(*module));

    if (!name)
        return "a module's name has no end";
    if (module->end < module->start)
        return "a module ends before it starts";
    if (info->module_count == BOOT_MODULES_MAX)
        return "too many modules; the most is " AS_TEXT(BOOT_MODULES_MAX);

    struct boot_module *added = &info->modules[info->module_count++];
    const char *to_fetch = text_after(name, "fetch=");

    *added = (struct boot_module){.start = module->start, .end = module->end, .name = name};
    return to_fetch ? read_size_to_fetch(added, to_fetch) : NULL;
}

static const char *read_memory_map(struct boot_info *info, const struct tag *tag)
{
    const struct memory_map_tag *map = (const struct memory_map_tag *)tag;

    if (tag->size < sizeof(*map) || map->entry_size < sizeof(struct memory_entry))
        return "the memory map is malformed";
    for (size_t at = sizeof(*map); tag->size - at >= map->entry_size; at += map->entry_size) {
        const struct memory_entry *entry = (const void *)((const char *)tag + at);

        if (info->memory_count == BOOT_MEMORY_MAX)
            return "too many memory ranges; the most is " AS_TEXT(BOOT_MEMORY_MAX);
        info->memory[info->memory_count++] =
            (struct boot_memory){entry->base, entry->length, entry->type == MEMORY_AVAILABLE};
    }
    return NULL;
}

static const char *read_framebuffer(struct boot_info *info, const struct tag *tag)
{
    const struct framebuffer_tag *mode = (const struct framebuffer_tag *)tag;

    if (tag->size < sizeof(*mode) || mode->type != FRAMEBUFFER_DIRECT_COLOUR)
        return NULL;

    uint32_t pixel_bytes = DIVIDE_UP(mode->pixel_bits, BYTE_BITS);

    if ((uint64_t)mode->width * pixel_bytes > mode->pitch ||
        (uint64_t)mode->height * mode->pitch > UINT32_MAX)
        return "the framebuffer has an impossible size";
    info->framebuffer = (struct boot_framebuffer){.address = mode->address,
                                                  .width = mode->width,
                                                  .height = mode->height,
                                                  .pitch = mode->pitch,
                                                  .pixel_bytes = pixel_bytes};
    memcpy(info->framebuffer.channels, mode->channels, sizeof mode->channels);
    return NULL;
}

static const char *read_tag(struct boot_info *info, const struct tag *tag)
{
    switch (tag->type) {
    case TAG_COMMAND_LINE:
        return read_command_line(info, tag);
    case TAG_MODULE:
        return read_module(info, tag);
    case TAG_MEMORY_MAP:
        return read_memory_map(info, tag);
    case TAG_FRAMEBUFFER:
        return read_framebuffer(info, tag);
    default:
        return NULL;
    }
}

const char *multiboot_parse(struct boot_info *info, const void *data, size_t size)
{
    const struct information_header *header = data;

    info->command_line = "";
    info->memory_count = info->module_count = 0;
    info->framebuffer.address = 0;
    if (size < sizeof(*header))
        return "the loader gave no information";
    if (header->total_size > size)
        return "the information is too long; shorten the command line or add fewer modules";
    for (size_t at = sizeof(*header); at + sizeof(struct tag) <= header->total_size;) {
        const struct tag *tag = (const void *)((const char *)data + at);

        if (tag->size < sizeof(*tag) || tag->size > header->total_size - at)
            return "a tag has an impossible size";
        if (tag->type == TAG_END)
            return info->memory_count > 0 ? NULL : "there is no memory map";

        const char *problem = read_tag(info, tag);

        if (problem)
            return problem;
        at += ROUND_UP((size_t)tag->size, TAG_ALIGNMENT);
    }
    return "there is no end tag";
}
