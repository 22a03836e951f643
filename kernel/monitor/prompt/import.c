#include "kernel/monitor/prompt/import.h"

#include "boot/multiboot.h"
#include "drivers/console/log.h"
#include "drivers/fw_cfg.h"
#include "mm/phys/start.h"

static bool fetch(const struct boot_module *module, unsigned item)
{
    char name[sizeof "opt/pagoda/" + 3];
    uint32_t size;

    format_text(name, sizeof name, "opt/pagoda/%u", item);
    if (module->end == module->start)
        log_warning("too little memory: no room for the %u KiB of module %s; there are %u KiB; "
                    "raise --mem",
                    (module->size_to_fetch - 1) / KIB + 1, module->name,
                    physical_memory_frames() * (PAGE_SIZE / KIB));
    else if (!fw_cfg_open(name, &size))
        log_warning("cannot fetch module %s: no fw_cfg device offers it by DMA", module->name);
    else if (size != module->size_to_fetch)
        log_warning("cannot fetch module %s: its size has changed from %u to %u bytes",
                    module->name, module->size_to_fetch, size);
    else if (!fw_cfg_read(module->start, size))
        log_warning("cannot fetch module %s: the fw_cfg device failed", module->name);
    else
        return true;
    return false;
}

bool import_added_files(void)
{
    unsigned item = 0;

    for (size_t i = 0; i < boot_info.module_count; i++)
        if (boot_info.modules[i].size_to_fetch > 0 && !fetch(&boot_info.modules[i], item++))
            return false;
    return true;
}
