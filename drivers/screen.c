#include "drivers/screen.h"

#include "drivers/terminal.h"
#include "drivers/vga.h"
#include "kernel/cpu/x86.h"

#define BYTES_AT_ONCE 64u /* bounds the time with interrupts off */

/* All are used only with interrupts off. */
static struct cell cells[VGA_WIDTH * VGA_HEIGHT];
static struct terminal terminal;
static bool stale;

void screen_write(const char *text, size_t length)
{
    for (size_t done = 0; done < length; done += BYTES_AT_ONCE) {
        uint32_t flags = interrupts_save();

        if (terminal.grid.width == 0)
            terminal_init(&terminal, cells, VGA_WIDTH, VGA_HEIGHT);
        terminal_write(&terminal, text + done, MIN(length - done, BYTES_AT_ONCE));
        stale = true;
        interrupts_restore(flags);
    }
}

void screen_refresh(void)
{
    uint32_t flags = interrupts_save();

    if (stale)
        vga_draw(&terminal.grid);
    stale = false;
    interrupts_restore(flags);
}
