/* The state of the cache as text. */
#pragma once

#include "kernel/lib/format.h"

/* A row for each stream that has pages in memory, then a result line. */
void report_cacheinfo(struct sink *out);
