#include "kernel/lib/errors.h"

#include "kernel/lib/macros.h"

static const char *const texts[] = {
    [EPERM] = "operation not permitted",
    [ENOENT] = "no such file or directory",
    [ESRCH] = "no such process",
    [EINTR] = "interrupted",
    [EIO] = "input/output error",
    [ENXIO] = "no such device or address",
    [E2BIG] = "argument list too long",
    [ENOEXEC] = "not an executable format",
    [EBADF] = "bad file descriptor",
    [ECHILD] = "no child processes",
    [EAGAIN] = "try again",
    [ENOMEM] = "out of memory",
    [EACCES] = "permission denied",
    [EFAULT] = "bad address",
    [EBUSY] = "busy",
    [EEXIST] = "it exists already",
    [EXDEV] = "link across file systems",
    [ENODEV] = "no such device",
    [ENOTDIR] = "not a directory",
    [EISDIR] = "is a directory",
    [EINVAL] = "invalid argument",
    [ENFILE] = "too many open files in the system",
    [EMFILE] = "too many open files",
    [ENOTTY] = "not a terminal",
    [ETXTBSY] = "program file is busy",
    [EFBIG] = "file too large",
    [ENOSPC] = "no space left on the device",
    [ESPIPE] = "cannot seek",
    [EROFS] = "read-only file system",
    [EMLINK] = "too many links",
    [EPIPE] = "broken pipe",
    [ERANGE] = "out of range",
    [EDEADLK] = "it would deadlock",
    [ENAMETOOLONG] = "name too long",
    [ENOLCK] = "no locks available",
    [ENOSYS] = "not implemented",
    [ENOTEMPTY] = "directory not empty",
    [ELOOP] = "too many symbolic links",
    [EOVERFLOW] = "value too large",
    [ELIBBAD] = "its dynamic loader is not an i386 program",
    [EOPNOTSUPP] = "not supported",
    [ETIMEDOUT] = "timed out",
    [EUCLEAN] = "the structure on disk is damaged",
};

const char *error_text(int error)
{
    size_t number = (size_t)-error;

    return number < ARRAY_LENGTH(texts) && texts[number] ? texts[number] : "unknown error";
}
