#include "kernel/cpu/copy.h"

bool pages_use_sse2, guarded_copy_uses_sse2;
