/* resident_limit.h says what each of these must do. */
#include "mm/vm/resident_limit.h"

#include "kernel/lib/unwritten.h"
#include "mm/vm/entry.h"
#include "mm/vm/page_out.h"
#include "mm/vm/replacement.h"

uint32_t resident_next(struct address_space *space, uint32_t address)
{
    STILL_TO_WRITE();
}

struct frame *resident_choose_victim(struct address_space *space)
{
    STILL_TO_WRITE();
}

void resident_limit_enforce(struct address_space *space)
{
    STILL_TO_WRITE();
}
