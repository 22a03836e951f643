/* The kernel's command line: words `key=value`, in which %XX stands for a byte. Plain C. */
#pragma once

#include "drivers/console/console.h"

#define OPTIONS_FRAMES_LEAST      8
#define OPTIONS_WINDOW_LEAST      (4 * MIB)
#define OPTIONS_WINDOW_MOST       (128 * MIB)
#define OPTIONS_DEVICE_MOST       31
#define OPTIONS_DISK_TIMEOUT_MOST 3600
#define OPTIONS_REPORT_STEPS_MOST 2000000
#define OPTIONS_SWAP_DEFAULT      UINT64_MAX

struct options {
    uint32_t frames;                     /* 0: all free memory */
    const char *policy;                  /* one of the names offered, or NULL for the default */
    uint64_t swap;                       /* bytes, or OPTIONS_SWAP_DEFAULT */
    uint32_t window;                     /* bytes of the cache's window, or 0 for the default */
    char l2arc[OPTIONS_DEVICE_MOST + 1]; /* a device's name */
    char root[OPTIONS_DEVICE_MOST + 1];  /* likewise */
    bool has_l2arc, has_root;
    bool write_through, pae, compress;
    bool ata_pio;
    uint32_t disk_timeout; /* seconds, or 0 for the default */
    uint32_t report_steps; /* the most that are recorded, or 0 for no recording */
    enum console_mode console;
    uint16_t rows, columns; /* of the terminal; 0 if not known */
};

/*
 * Fills in all of `options`. `policy_name` lists the policies, with NULL after the last. Each bad
 * word gets a line in `errors` and makes the result false; the good ones still count, so that the
 * console can be started to show the message.
 */
MUST_CHECK bool options_parse(struct options *options, const char *command_line,
                              const char *(*policy_name)(size_t index), struct sink *errors);
