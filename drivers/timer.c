#include "drivers/timer.h"

#include "drivers/screen.h"
#include "kernel/cpu/trap.h"
#include "kernel/cpu/x86.h"
#include "kernel/thread/thread.h"
#include "kernel/thread/time.h"

#define TIMER_IRQ      0
#define CHANNEL_0_PORT 0x40
#define COMMAND_PORT   0x43
#define RATE_GENERATOR 0x34 /* channel 0, mode 2; the divisor follows, low byte first */
#define LATCH_COUNT    0x00 /* of channel 0; it is then read low byte first */
#define INPUT_HZ       1193182
#define DIVISOR        ((INPUT_HZ + TICKS_PER_SECOND / 2) / TICKS_PER_SECOND)

_Static_assert(DIVISOR <= UINT16_MAX, "the counter has 16 bits");

static void on_tick(UNUSED void *argument)
{
    thread_charge_tick(irq_came_from_user);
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

uint64_t timer_now_ns(void)
{
    static uint64_t latest;
    uint32_t flags = interrupts_save();

    port_write8(COMMAND_PORT, LATCH_COUNT);

    uint32_t count = port_read8(CHANNEL_0_PORT);

    count |= (uint32_t)port_read8(CHANNEL_0_PORT) << 8;

    uint64_t now =
        time_now_ms() * NS_PER_MS + (uint64_t)(DIVISOR - MIN(count, DIVISOR)) * TIMER_STEP_NS;

    if (now < latest) /* the counter has started again, and its interrupt is yet to come */
        now += TICK_NS;
    latest = MAX(latest, now);
    interrupts_restore(flags);
    return latest;
}
