/* /proc/sys: the kernel's settings, under Linux's names. Those that are fixed cannot be written. */
#pragma once

#include "kernel/fs/proc/entry.h"

/* The release of the Linux whose calls these are. uname gives it too, since programs compare it. */
#define LINUX_RELEASE "5.10.0"

extern const struct proc_entry proc_settings[];
