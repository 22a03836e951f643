/* Finds the file that `trace=` names: one that the launcher's --add made a boot module. */
#pragma once

#include "mm/lab/trace_source.h"

/* Takes NAME or /host/NAME. NULL if there is none. One file is open at a time. */
struct trace_source *replay_file_open(const char *path);
