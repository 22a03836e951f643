/*
 * The page-fault handler. A fault that cannot be resolved has one of these errors:
 *
 *     -EFAULT  the address is in no region        -ENXIO   it is past the end of its file
 *     -EACCES  its region forbids the access      -EIO     its page could not be read
 *     -ENOMEM  memory and swap are both full
 *
 * In a guarded copy (kernel/cpu/copy.h) the copy returns the error. Elsewhere in the kernel it is
 * a panic.
 */
#pragma once

#include "mm/vm/space.h"

void faults_start(void);

/*
 * Does what a fault would, without one. `access` is REGION_READ, REGION_WRITE or REGION_EXECUTE.
 * After 0 the access is worth trying again. May sleep.
 */
MUST_CHECK int fault_resolve(struct address_space *space, uint32_t address, uint32_t access);

/* What one of the errors above means, in a few words. */
const char *fault_error_text(int error);
