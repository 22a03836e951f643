/* The processor's name and features, in the format of Linux's /proc/cpuinfo. */
#pragma once

#include "kernel/lib/format.h"

void report_cpuinfo(struct sink *out);
