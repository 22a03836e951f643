/* Start-up, in order from top to bottom. */
#include "boot/layout.h"
#include "boot/multiboot.h"
#include "drivers/block/disks.h"
#include "drivers/block/ramdisk.h"
#include "drivers/calendar.h"
#include "drivers/console/console.h"
#include "drivers/console/log.h"
#include "drivers/console/screen.h"
#include "drivers/power.h"
#include "drivers/timer.h"
#include "kernel/cpu/cpu.h"
#include "kernel/cpu/features.h"
#include "kernel/fs/data_volume.h"
#include "kernel/fs/dev/block_files.h"
#include "kernel/fs/dev/l2arc_device.h"
#include "kernel/fs/dev/terminal.h"
#include "kernel/fs/tree.h"
#include "kernel/lib/assert.h"
#include "kernel/lib/string.h"
#include "kernel/monitor/prompt/command.h"
#include "kernel/monitor/prompt/import.h"
#include "kernel/monitor/prompt/monitor.h"
#include "kernel/monitor/prompt/options.h"
#include "kernel/monitor/recorder/recorder.h"
#include "kernel/process/launch.h"
#include "kernel/process/oom_killer.h"
#include "kernel/syscall/dispatch.h"
#include "kernel/thread/thread.h"
#include "mm/cache/lazy_writer.h"
#include "mm/cache/read_ahead.h"
#include "mm/cache/stream.h"
#include "mm/cache/view.h"
#include "mm/phys/frame_window.h"
#include "mm/phys/modules.h"
#include "mm/phys/start.h"
#include "mm/phys/zone.h"
#include "mm/policy/catalog.h"
#include "mm/swap/compressed.h"
#include "mm/swap/swap.h"
#include "mm/swap/swap_disk.h"
#include "mm/vm/page.h"
#include "mm/vm/replacement.h"
#include "mm/vm/start.h"
#include "mm/vm/wired.h"

enum {
    DEFAULT_SWAP_SHARE = 4, /* of the RAM that the modules leave */
    DEFAULT_SWAP_MOST = 2 * GIB / PAGE_SIZE,
    DEFAULT_COMPRESSED_TIMES = 4, /* the size of RAM */
    FRAMES_LEFT_BY_SWAP = 128,
    SCRATCH_DISK_SIZE = 16 * MIB,
    STATUS_NOT_LOADED = 125, /* what the launcher ends with when a loader gives up */
};

static void read_boot_information(uint32_t loader_magic, const void *information, size_t size)
{
    if (loader_magic != MULTIBOOT_LOADER_MAGIC)
        panic("not started by a Multiboot2 loader");

    const char *problem = multiboot_parse(&boot_info, information, size);

    if (problem)
        panic("boot information: %s", problem);
}

/* An option says how to start the console, so messages about the options must wait for it. */
static void read_options_and_start_console(struct options *options)
{
    char errors[1024];
    struct text_buffer buffer;
    bool valid = options_parse(options, boot_info.command_line, policy_live_name,
                               text_buffer_open(&buffer, errors, sizeof(errors)));

    console_start(options->console);
    terminal_set_size(options->rows, options->columns);
    if (!valid) {
        sink_print(console, errors);
        power_off(STATUS_WRONG_CALL);
    }
}

static _Noreturn void stop_for_lack_of_memory(void)
{
    console_printf("pagoda: %u KiB of RAM is too little for the kernel and its modules; "
                   "give the machine more (--mem)\n",
                   physical_memory_frames() * (PAGE_SIZE / KIB));
    power_off(STATUS_FAILED);
}

/*
 * The ramdisk takes all its frames at once, and programs get what remains. When modules fill nearly
 * all of RAM, the kernel's own tables are a large part of what they leave, so the ramdisk is also
 * held to half of the `spare` frames.
 */
static uint32_t default_swap_slots(uint32_t spare)
{
    uint32_t share = physical_memory_frames() / DEFAULT_SWAP_SHARE -
                     modules_frames(&boot_info) / DEFAULT_SWAP_SHARE;

    return MIN(MIN(share, DEFAULT_SWAP_MOST), spare / 2);
}

static bool start_plain_swap(uint32_t pages)
{
    struct block_device *disk = ramdisk_create("ram0", pages, RAMDISK_RESERVED);

    return disk && swap_start(disk, pages, &kernel_allocator);
}

/* A compressed ramdisk starts with only its tables, which may take half of the spare frames. */
static void start_swap_ramdisk(uint64_t bytes, bool compress)
{
    uint32_t spare =
        zones_free_frames() - MIN(zones_free_frames(), zone_reserve + FRAMES_LEFT_BY_SWAP);
    uint32_t most = compress ? compressed_most_slots(spare / 2) : spare;
    uint32_t usual = compress ? MIN(physical_memory_frames() * DEFAULT_COMPRESSED_TIMES,
                                    MIN(most, (uint32_t)MMU_SWAP_SLOT_LIMIT - 1))
                              : default_swap_slots(spare);
    uint32_t slots = bytes == OPTIONS_SWAP_DEFAULT ? usual : (uint32_t)DIVIDE_UP(bytes, PAGE_SIZE);

    if (slots == 0)
        return;

    /* One page more, since slot 0 is never used. */
    if (slots > most ||
        !(compress ? compressed_swap_start(slots + 1, &kernel_allocator, oom_kill_without_waiting)
                   : start_plain_swap(slots + 1))) {
        console_printf("pagoda: swap=%uK does not fit in RAM; at most %uK does. "
                       "Ask for less, or give the machine more (--mem)\n",
                       slots * (PAGE_SIZE / KIB), most * (PAGE_SIZE / KIB));
        power_off(STATUS_WRONG_CALL);
    }
}

static void start_framebuffer(const struct boot_framebuffer *mode)
{
    void *pixels = wired_map_device(mode->address, mode->height * mode->pitch);

    if (!pixels || !screen_use_framebuffer(pixels, &kernel_allocator))
        log_warning("cannot draw on the %ux%u framebuffer at 0x%llx; the console is on COM1 alone",
                    mode->width, mode->height, mode->address);
}

static void start_memory(const struct options *options)
{
    if (options->pae && !cpu_features.pae) {
        console_printf("pagoda: this processor has no PAE; use paging=classic\n");
        power_off(STATUS_WRONG_CALL);
    }
    if (!physical_memory_start(&boot_info, options->pae) || !virtual_memory_start())
        stop_for_lack_of_memory();
    if (boot_info.framebuffer.address)
        start_framebuffer(&boot_info.framebuffer);
    if (!import_added_files())
        power_off(STATUS_NOT_LOADED);
    disks_start(!options->ata_pio, options->disk_timeout);
    if (!swap_disk_start())
        start_swap_ramdisk(options->swap, options->compress);
    else if (options->compress)
        log_warning(
            "compress=lz4 has no effect: it is for the swap ramdisk, and swap is on /dev/%s",
            swap_area.device->name);
    cache_writes_through = options->write_through;
    if (!ramdisk_create("ram1", SCRATCH_DISK_SIZE / PAGE_SIZE, RAMDISK_SPARSE) ||
        !views_start(options->window) || !read_ahead_start() || !lazy_writer_start() ||
        !paging_start(options->frames, policy_find(options->policy ? options->policy : "clock")))
        stop_for_lack_of_memory();
    log_printf("pagoda: %u KiB of RAM, %u frames for pages, %u swap slots, policy %s\n",
               physical_memory_frames() * (PAGE_SIZE / KIB), page_pool.limit, swap_area.total,
               live_policy->type->name);
}

static void start_files_and_programs(const struct options *options)
{
    if (tree_start() != 0)
        stop_for_lack_of_memory();
    if (options->has_root && !root_volume_start(options->root, console))
        power_off(STATUS_WRONG_CALL);
    if (programs_start() != 0)
        stop_for_lack_of_memory();
    data_volume_start();
    if (block_files_start() != 0)
        stop_for_lack_of_memory();
    dispatch_start();
}

static void start_recorder(uint32_t step_limit)
{
    if (frame_count > RECORDER_FRAMES_MOST) {
        console_printf(
            "pagoda: a recording covers RAM below 4 GiB only; give the machine less (--mem)\n");
        power_off(STATUS_WRONG_CALL);
    }
    if (!recorder_start(step_limit))
        stop_for_lack_of_memory();
}

static int run_script(const struct boot_module *module)
{
    size_t length = module->end - module->start;
    char *text = kernel_allocator.allocate(length);

    if (!text)
        stop_for_lack_of_memory();
    physical_read(module->start, text, length);

    int status = monitor_run_script(text, length);

    kernel_allocator.release(text);
    return status;
}

static void run_monitor(void)
{
    for (size_t i = 0; i < boot_info.module_count; i++) {
        const struct boot_module *module = &boot_info.modules[i];

        if (text_equal(module->name, "script"))
            monitor_power_off(run_script(module));
        if (text_equal(module->name, "script-then-prompt"))
            run_script(module);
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
    calendar_start();
    timer_start();
    interrupts_enable();
    start_memory(&options);
    if (options.has_l2arc && !l2arc_device_start(options.l2arc, console))
        power_off(STATUS_WRONG_CALL);
    start_files_and_programs(&options);
    if (options.report_steps > 0)
        start_recorder(options.report_steps);
    run_monitor();
    monitor_power_off(0);
}
