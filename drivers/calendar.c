#include "drivers/calendar.h"

#include "kernel/cpu/x86.h"
#include "kernel/lib/string.h"
#include "kernel/thread/time.h"

enum { INDEX_PORT = 0x70, DATA_PORT = 0x71 };
enum { SECOND = 0, MINUTE = 2, HOUR = 4, DAY = 7, MONTH = 8, YEAR = 9, STATUS_A, STATUS_B };
enum { A_UPDATING = 0x80, B_24_HOURS = 0x02, B_BINARY = 0x04, HOUR_AFTER_NOON = 0x80 };
enum { FIRST_YEAR = 1970, MOST_TRIES = 10000 };

uint32_t boot_time_seconds;

static uint8_t read_register(uint8_t index)
{
    port_write8(INDEX_PORT, index);
    return port_read8(DATA_PORT);
}

/* The clock may move on in the middle of a reading, so take readings until two agree. */
static bool read_steadily(uint8_t registers[STATUS_B + 1])
{
    uint8_t previous[STATUS_B + 1] = {[STATUS_A] = A_UPDATING};

    for (unsigned tries = 0; tries < MOST_TRIES; tries++) {
        for (unsigned index = 0; index <= STATUS_B; index++)
            registers[index] = read_register((uint8_t)index);
        if (!(registers[STATUS_A] & A_UPDATING) &&
            memcmp(registers, previous, sizeof previous) == 0)
            return true;
        memcpy(previous, registers, sizeof previous);
    }
    return false;
}

static unsigned decode(unsigned value, uint8_t format)
{
    return format & B_BINARY ? value : value / 16 * 10 + value % 16;
}

/* From 1970 to 2069, every fourth year is a leap year. */
static uint32_t days_since_1970(unsigned short_year, unsigned month, unsigned day)
{
    static const uint16_t before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
    unsigned years = (short_year + 100 - FIRST_YEAR % 100) % 100;

    return years * 365 + (years + 1) / 4 + before[month - 1] + (month > 2 && short_year % 4 == 0) +
           day - 1;
}

uint32_t calendar_read(void)
{
    uint8_t now[STATUS_B + 1];

    if (!read_steadily(now))
        return 0;

    uint8_t format = now[STATUS_B];
    unsigned month = decode(now[MONTH], format), day = decode(now[DAY], format);
    unsigned hour = decode(now[HOUR] & ~HOUR_AFTER_NOON, format);

    if (month < 1 || month > 12 || day < 1)
        return 0;
    if (!(format & B_24_HOURS))
        hour = hour % 12 + (now[HOUR] & HOUR_AFTER_NOON ? 12 : 0);

    uint32_t hours = days_since_1970(decode(now[YEAR], format), month, day) * 24 + hour;

    return (hours * 60 + decode(now[MINUTE], format)) * 60 + decode(now[SECOND], format);
}

void calendar_start(void)
{
    boot_time_seconds = calendar_read();
    time_of_day_seconds = boot_time_seconds;
}
