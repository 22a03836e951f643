#include "kernel/monitor/replay_file.h"

#include "boot/multiboot.h"
#include "drivers/console.h"
#include "kernel/lib/errors.h"
#include "kernel/lib/parse.h"
#include "kernel/lib/string.h"
#include "mm/phys/frame_window.h"

struct module_file {
    struct trace_source source;
    uint32_t next, end;
};

/* A module's name is percent-encoded. */
static bool spells(const char *encoded, const char *name)
{
    for (; *encoded != '\0'; encoded++, name++) {
        uint64_t byte = (uint8_t)*encoded, decoded;

        if (*encoded == '%' && parse_digits(encoded + 1, 2, 16, &decoded) && decoded != 0) {
            byte = decoded;
            encoded += 2;
        }
        if (byte != (uint8_t)*name)
            return false;
    }
    return *name == '\0';
}

static long read_module(struct trace_source *source, void *buffer, size_t size)
{
    struct module_file *file = CONTAINER_OF(source, struct module_file, source);

    if (console_take_interrupt())
        return -EINTR;
    size = MIN(size, file->end - file->next);
    physical_read(file->next, buffer, size);
    file->next += size;
    return (long)size;
}

struct trace_source *replay_file_open(const char *path)
{
    static struct module_file file;
    const char *name = text_after(path, "/host/");

    if (!name)
        name = text_after(path, "./");
    for (size_t i = 0; i < boot_info.module_count; i++) {
        const struct boot_module *module = &boot_info.modules[i];
        const char *encoded = text_after(module->name, "file=");

        if (encoded && spells(encoded, name ? name : path)) {
            file = (struct module_file){
                {.read = read_module, .name = path}, module->start, module->end};
            return &file.source;
        }
    }
    return NULL;
}
