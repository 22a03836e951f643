/*
 * The driver writes a command into memory, and the command's physical address to a port. All of the
 * device's numbers are big-endian. QEMU describes it in docs/specs/fw_cfg.rst.
 */
#include "drivers/fw_cfg.h"

#include "boot/layout.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/string.h"

enum { PORT_ADDRESS_HIGH = 0x514, PORT_ADDRESS_LOW = 0x518 };
enum { SIGNATURE = 0x51454D55 }; /* "QEMU", which reading the first port gives */
enum { CONTROL_ERROR = 1 << 0, CONTROL_READ = 1 << 1, CONTROL_SELECT = 1 << 3, KEY_SHIFT = 16 };
enum { KEY_OF_DIRECTORY = 0x19, NAME_SIZE = 56 };

struct command {
    uint32_t control, size;
    uint64_t address;
};

/* The directory is an item too: a count, and that many of these. */
struct directory_entry {
    uint32_t size;
    uint16_t key, unused;
    char name[NAME_SIZE];
};

/* For static variables. A thread's stack is not in the direct map. */
static uint32_t physical_address(const volatile void *variable)
{
    return (uintptr_t)variable - KERNEL_BASE;
}

static bool run_command(uint32_t control, uint32_t physical, uint32_t size)
{
    static volatile struct command command;

    command.control = __builtin_bswap32(control);
    command.size = __builtin_bswap32(size);
    command.address = __builtin_bswap64(physical);
    port_write32(PORT_ADDRESS_HIGH, 0);
    port_write32(PORT_ADDRESS_LOW, __builtin_bswap32(physical_address(&command)));

    /* The device clears the word when it has finished, but for the error bit. */
    while (__builtin_bswap32(command.control) & ~CONTROL_ERROR)
        continue;
    return command.control == 0;
}

static bool select_item(uint32_t key)
{
    return run_command(key << KEY_SHIFT | CONTROL_SELECT, 0, 0);
}

bool fw_cfg_read(uint32_t physical, uint32_t size)
{
    return run_command(CONTROL_READ, physical, size);
}

bool fw_cfg_open(const char *name, uint32_t *size)
{
    static uint32_t count;
    static struct directory_entry entry;

    if (__builtin_bswap32(port_read32(PORT_ADDRESS_HIGH)) != SIGNATURE ||
        !select_item(KEY_OF_DIRECTORY) || !fw_cfg_read(physical_address(&count), sizeof count))
        return false;
    for (uint32_t left = __builtin_bswap32(count); left > 0; left--) {
        if (!fw_cfg_read(physical_address(&entry), sizeof entry))
            return false;
        if (text_equal(entry.name, name)) {
            *size = __builtin_bswap32(entry.size);
            return select_item(__builtin_bswap16(entry.key));
        }
    }
    return false;
}
