/* Bytes that differ from boot to boot, for /dev/urandom and getrandom. Not fit for cryptography. */
#pragma once

#include "kernel/lib/macros.h"

void entropy_fill(void *buffer, size_t size);
