#include "drivers/timer.h"

#include "drivers/screen.h"
#include "kernel/cpu/trap.h"
#include "kernel/cpu/x86.h"
#include "kernel/thread/time.h"

#define TIMER_IRQ      0
#define CHANNEL_0_PORT 0x40
#define COMMAND_PORT   0x43
#define RATE_GENERATOR 0x34 /* channel 0, mode 2; the divisor follows, low byte first */
#define INPUT_HZ       1193182
#define DIVISOR        ((INPUT_HZ + TICKS_PER_SECOND / 2) / TICKS_PER_SECOND)

_Static_assert(DIVISOR <= UINT16_MAX, "the counter has 16 bits");

static void on_tick(UNUSED void *argument)
{
    time_tick();
    screen_refresh();
}

void timer_start(void)
{
    port_write8(COMMAND_PORT, RATE_GENERATOR);
    port_write8(CHANNEL_0_PORT, (uint8_t)DIVISOR);
    port_write8(CHANNEL_0_PORT, DIVISOR >> 8);
    irq_register(TIMER_IRQ, on_tick, NULL);
}
