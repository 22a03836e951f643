/* set_thread_area: the segment through which a C library reaches its thread-local data. */
#include "kernel/syscall/call.h"

/* Linux's struct user_desc. */
struct segment_request {
    uint32_t slot, base, limit, flags;
};

enum {
    REQUEST_32_BIT = 1 << 0,
    REQUEST_CONTENTS = 3 << 1,
    REQUEST_READ_ONLY = 1 << 3,
    REQUEST_LIMIT_IN_PAGES = 1 << 4,
    REQUEST_NOT_PRESENT = 1 << 5,
    REQUEST_KIND = REQUEST_32_BIT | REQUEST_CONTENTS | REQUEST_READ_ONLY | REQUEST_NOT_PRESENT,
};

#define ANY_SLOT UINT32_MAX

SYSCALL(243, set_thread_area, struct segment_request *user_request)
{
    struct user_context *context = &current_process()->context;
    struct segment_request request;

    if (copy_from_user(&request, user_request, sizeof request) != 0)
        return -EFAULT;

    bool clears = request.base == 0 && request.limit == 0 && !(request.flags & REQUEST_32_BIT);
    uint32_t index = request.slot - GDT_TLS_FIRST;

    if (!clears && (request.flags & REQUEST_KIND) != REQUEST_32_BIT)
        return -EINVAL;
    if (request.slot == ANY_SLOT) {
        for (index = 0; context->segments[index] != 0;)
            if (++index == GDT_TLS_COUNT)
                return -ESRCH;
        request.slot = GDT_TLS_FIRST + index;
        if (copy_to_user(&user_request->slot, &request.slot, sizeof request.slot) != 0)
            return -EFAULT;
    }
    if (index >= GDT_TLS_COUNT)
        return -EINVAL;
    context_save(context);
    context->segments[index] = clears
                                   ? 0
                                   : user_data_descriptor(request.base, request.limit,
                                                          request.flags & REQUEST_LIMIT_IN_PAGES);
    context_reload(context);
    return 0;
}
