/* Start-up, in order from top to bottom. */
#include "boot/layout.h"
#include "boot/multiboot.h"
#include "drivers/console.h"
#include "drivers/log.h"
#include "drivers/power.h"
#include "drivers/timer.h"
#include "kernel/cpu/cpu.h"
#include "kernel/lib/assert.h"
#include "kernel/lib/string.h"
#include "kernel/monitor/command.h"
#include "kernel/monitor/monitor.h"
#include "kernel/monitor/options.h"
#include "kernel/thread/thread.h"
#include "mm/phys/heap.h"
#include "mm/phys/start.h"
#include "mm/policy/catalog.h"

static void read_boot_information(uint32_t loader_magic, const void *information, size_t size)
{
    if (loader_magic != MULTIBOOT_LOADER_MAGIC)
        panic("not started by a Multiboot2 loader");

    const char *problem = multiboot_parse(&boot_info, information, size);

    if (problem)
        panic("boot information: %s", problem);
}

static const char *policy_name(size_t index)
{
    return policy_catalog[index] ? policy_catalog[index]->name : NULL;
}

/* An option says how to start the console, so messages about the options must wait for it. */
static void read_options_and_start_console(struct options *options)
{
    char errors[1024];
    struct text_buffer buffer;
    bool valid = options_parse(options, boot_info.command_line, policy_name,
                               text_buffer_open(&buffer, errors, sizeof(errors)));

    console_start(options->console);
    if (!valid) {
        sink_print(console, errors);
        power_off(STATUS_WRONG_CALL);
    }
}

static void free_stack(void *stack, UNUSED size_t size)
{
    heap_free(stack);
}

static void run_monitor(void)
{
    for (size_t i = 0; i < boot_info.module_count; i++) {
        const struct boot_module *module = &boot_info.modules[i];

        if (!text_after(module->name, "script"))
            continue;

        int status = monitor_run_script((const char *)KERNEL_BASE + module->start,
                                        module->end - module->start);

        if (text_equal(module->name, "script"))
            monitor_power_off(status);
    }
    monitor_prompt();
}

void kernel_main(uint32_t loader_magic, const void *information, size_t size)
{
    struct options options;

    cpu_init(panic_log);
    thread_init();
    read_boot_information(loader_magic, information, size);
    read_options_and_start_console(&options);
    timer_start();
    interrupts_enable();

    if (!physical_memory_start(&boot_info))
        panic("too little memory to start");
    thread_set_stack_source(heap_alloc, free_stack);
    log_printf("pagoda: %u KiB of memory\n", physical_memory_frames() * (PAGE_SIZE / KIB));

    run_monitor();
    monitor_power_off(0);
}
