#include "kernel/process/user.h"

#include "kernel/lib/string.h"

/* Pieces are short, as most texts are, and aligned, so that none reaches into a further page. */
enum { PIECE = 64 };

int copy_text_from_user(char *to, const char *from, size_t capacity)
{
    for (size_t done = 0, piece; done < capacity; done += piece) {
        piece = MIN(capacity - done, PIECE - (uintptr_t)(from + done) % PIECE);

        int error = copy_from_user(to + done, from + done, piece);
        const char *end = error ? NULL : memchr(to + done, '\0', piece);

        if (error || end)
            return error ? error : end - to;
    }
    return -ENAMETOOLONG;
}
