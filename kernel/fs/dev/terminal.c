/*
 * The terminal's file operations. A read moves bytes from the console through the line discipline
 * to the program, a write goes to the console, and the ioctls get and set Linux's termios, the
 * window size and the foreground process group.
 */
#include "kernel/fs/dev/terminal.h"

#include "drivers/console/console.h"
#include "kernel/cpu/copy.h"
#include "kernel/fs/dev/device.h"
#include "kernel/fs/dev/line_discipline.h"
#include "kernel/lib/string.h"
#include "mm/vm/space.h"

enum {
    GET_SETTINGS = 0x5401,
    SET_SETTINGS = 0x5402,
    SET_SETTINGS_DRAINED = 0x5403,
    SET_SETTINGS_FLUSHED = 0x5404,
    DRAIN = 0x5409,
    FLUSH = 0x540B,
    GET_GROUP = 0x540F,
    SET_GROUP = 0x5410,
    GET_SIZE = 0x5413,
    SET_SIZE = 0x5414,
};

enum { CHUNK = 256, TIME_UNIT_MS = 100 };

static struct line_discipline line;
static struct {
    uint16_t rows, columns, width, height;
} window = {24, 80, 0, 0};
static int foreground; /* 0 while the monitor has the input */
static bool is_read;   /* since it was lent */
static const struct job_control *jobs;

void terminal_set_size(uint16_t rows, uint16_t columns)
{
    if (rows > 0 && columns > 0) {
        window.rows = rows;
        window.columns = columns;
    }
}

void terminal_lend(int group)
{
    foreground = group;
    is_read = false;
    line_reset(&line);
    wake_all(&console_input_queue);
}

bool terminal_has_reader(void)
{
    return is_read;
}

static void take_signal_keys(void)
{
    static const unsigned indexes[] = {[KEY_INTERRUPT] = CONTROL_INTERRUPT,
                                       [KEY_QUIT] = CONTROL_QUIT,
                                       [KEY_SUSPEND] = CONTROL_SUSPEND};

    for (unsigned key = 0; line.settings.local & LOCAL_SIGNALS && key < ARRAY_LENGTH(indexes);
         key++) {
        char byte = (char)line.settings.keys[indexes[key]];

        if (byte != '\0' && console_take_key(byte)) {
            line_consume(&line, line.length);
            if (line.settings.local & LOCAL_ECHO)
                console_printf("^%c", byte | '@');
            jobs->on_key(foreground, key);
        }
    }
}

void terminal_watch(void)
{
    if (console_has_input()) {
        take_signal_keys();
        wake_all(&poll_changed);
    }
}

/* From a pipe it takes a line at most, since the rest may be commands for the monitor. */
static void take_piped(void)
{
    while (!line.complete && line.length < LINE_CAPACITY && console_has_input()) {
        int byte = console_read();

        if (byte != CONSOLE_END)
            line.bytes[line.length++] = (char)byte;
        line.complete = byte == CONSOLE_END || byte == '\n';
    }
    line.complete |= line.length > 0;
}

static bool take_input(void)
{
    if (foreground == 0)
        return false;
    is_read = true;
    if (!console_is_terminal())
        take_piped();
    while (!line_is_ready(&line) && (take_signal_keys(), console_has_input()))
        line_feed(&line, (char)console_read(), console);
    return line_is_ready(&line);
}

/* Out of line mode, a minimum of 0 bytes makes a read give up after CONTROL_TIME. */
static uint64_t read_deadline(void)
{
    const struct terminal_settings *settings = &line.settings;

    if (settings->local & LOCAL_LINES || settings->keys[CONTROL_LEAST] > 0)
        return NO_DEADLINE;
    return time_now_ms() + settings->keys[CONTROL_TIME] * TIME_UNIT_MS;
}

/* Returns 0 once the line is ready. May sleep. */
static int wait_for_input(const struct file *file)
{
    uint64_t deadline = read_deadline();

    for (int error;;) {
        if (foreground == 0)
            return -EIO;
        if (console_is_terminal() && (error = jobs->check_reader(foreground)) != 0)
            return error;
        if (take_input())
            return 0;
        if (file->flags & OPEN_NONBLOCKING)
            return -EAGAIN;
        error = WAIT_UNTIL_DEADLINE_INTERRUPTIBLE(&console_input_queue,
                                                  console_has_input() || foreground == 0, deadline);
        if (error)
            return error;
    }
}

/* Out of line mode a read takes all that has come, such as a key's whole escape sequence. */
static bool has_more(void)
{
    return line.settings.local & LOCAL_LINES ? line_is_ready(&line) : take_input();
}

static int terminal_read(struct file *file, void *buffer, size_t size, UNUSED uint64_t *position)
{
    char chunk[CHUNK];
    int error = size > 0 ? wait_for_input(file) : 0;

    if (error || size == 0)
        return error == -ETIMEDOUT ? 0 : error;

    /* Each piece leaves the line before the copy, which may sleep. */
    size_t done = 0;

    do {
        size_t piece = MIN(MIN(size - done, line.length), sizeof chunk);

        memcpy(chunk, line.bytes, piece);
        line_consume(&line, piece);
        if (copy_for_call((char *)buffer + done, chunk, piece) != 0)
            return -EFAULT;
        done += piece;
    } while (done < size && has_more());
    return (int)done;
}

static int write_chunks(const char *buffer, size_t size)
{
    char chunk[CHUNK];

    for (size_t done = 0, piece; done < size; done += piece) {
        if (done >= PAGE_SIZE && current_thread->interrupted)
            return (int)done;
        piece = MIN(size - done, sizeof chunk);

        int error = copy_for_call(chunk, buffer + done, piece);

        if (error)
            return done > 0 ? (int)done : error;
        console_write(chunk, piece);
        thread_yield_if_needed();
    }
    return (int)size;
}

/* The lock keeps one write's bytes together while a copy sleeps. */
static int terminal_write(UNUSED struct file *file, const void *buffer, size_t size,
                          UNUSED uint64_t *position)
{
    static struct mutex lock = MUTEX_INIT(lock);

    mutex_lock(&lock);

    int count = write_chunks(buffer, size);

    mutex_unlock(&lock);
    return count;
}

static unsigned terminal_poll(UNUSED struct file *file)
{
    return POLL_OUT | (take_input() ? POLL_IN : foreground == 0 ? POLL_HANG_UP : 0);
}

#define OWN_TERMINAL DEVICE_NUMBER(5, 0) /* /dev/tty */

/* An ioctl's argument has no size that the caller could have checked. */
static int exchange(void *ours, void *theirs, size_t size, bool inward)
{
    char copy[sizeof line.settings];

    if ((uintptr_t)theirs > USER_END - size)
        return -EFAULT;
    if (!inward)
        return copy_for_call(theirs, ours, size);

    int error = copy_for_call(copy, theirs, size);

    if (!error)
        memcpy(ours, copy, size);
    return error;
}

static int set_foreground(void *argument)
{
    int group = 0;
    int error = exchange(&group, argument, sizeof group, true);

    if (error || group <= 0)
        return error ? error : -EINVAL;
    foreground = group;
    return 0;
}

static int terminal_control(struct file *file, uint32_t request, void *argument)
{
    /* Programs count on /dev/tty being a terminal if it opens at all, so it tells its settings. */
    if (!console_is_terminal())
        return request == GET_SETTINGS && file->inode->device == OWN_TERMINAL
                   ? exchange(&line.settings, argument, sizeof line.settings, false)
                   : -ENOTTY;
    if (foreground == 0)
        return -EIO;
    if (request == FLUSH || request == SET_SETTINGS_FLUSHED)
        line_consume(&line, line.length);
    switch (request) {
    case GET_SETTINGS:
    case SET_SETTINGS:
    case SET_SETTINGS_DRAINED:
    case SET_SETTINGS_FLUSHED:
        return exchange(&line.settings, argument, sizeof line.settings, request != GET_SETTINGS);
    case GET_GROUP:
        return exchange(&foreground, argument, sizeof foreground, false);
    case SET_GROUP:
        return set_foreground(argument);
    case GET_SIZE:
    case SET_SIZE:
        return exchange(&window, argument, sizeof window, request == SET_SIZE);
    case DRAIN: /* output is never held back */
    case FLUSH:
        return 0;
    default:
        return -ENOTTY;
    }
}

static const struct file_operations operations = {.read = terminal_read,
                                                  .write = terminal_write,
                                                  .poll = terminal_poll,
                                                  .control = terminal_control};

int terminal_start(const struct job_control *from_above)
{
    static struct device tty = {"tty", MODE_CHARACTER, OWN_TERMINAL, .operations = &operations};
    static struct device system_console = {"console", MODE_CHARACTER, DEVICE_NUMBER(5, 1),
                                           .operations = &operations};
    int error = device_register(&tty);

    jobs = from_above;
    line_reset(&line);
    return error ? error : device_register(&system_console);
}
