#include "kernel/syscall/arguments.h"

#include "mm/phys/heap.h"

enum { USUAL_PATH_SIZE = 128 };

int mapped_range_argument(uint32_t start, uint32_t *size)
{
    if (start % PAGE_SIZE != 0)
        return -EINVAL;
    if (!is_user_range((void *)start, *size))
        return -ENOMEM;
    *size = ROUND_UP(*size, PAGE_SIZE);
    return space_covers(current_process()->space, start, *size) ? 0 : -ENOMEM;
}

static int copy_path(struct path_argument *path, const char *user_path, size_t capacity)
{
    heap_free(path->text);
    path->text = heap_alloc(capacity);
    return path->text ? copy_text_from_user(path->text, user_path, capacity) : -ENOMEM;
}

/* Room for the longest path takes a whole frame, so a small piece of the heap is tried first. */
int path_argument(int directory, const char *user_path, struct path_argument *path)
{
    const struct file *file = file_argument(directory);

    path->text = NULL;
    path->start = file ? file->inode : current_process()->directory;

    int result = copy_path(path, user_path, USUAL_PATH_SIZE);

    if (result == -ENAMETOOLONG)
        result = copy_path(path, user_path, PATH_MAX);
    if (result >= 0 && !file && directory != AT_CURRENT_DIRECTORY && path->text[0] != '/')
        result = -EBADF;
    if (result < 0)
        heap_free(path->text);
    return MIN(result, 0);
}

int place_argument(int directory, const char *user_path, struct place *place)
{
    struct path_argument path;
    int error = path_argument(directory, user_path, &path);

    if (!error) {
        error = path_find_place(path.start, path.text, KEEP_LAST_LINK, place);
        heap_free(path.text);
    }
    return error;
}

int inode_argument(int directory, const char *user_path, unsigned flags, struct inode **inode)
{
    struct path_argument path;
    int error = path_argument(directory, user_path, &path);

    if (error)
        return error;
    if (flags & AT_EMPTY_PATH && path.text[0] == '\0')
        *inode = inode_get(path.start);
    else
        error = path_find(path.start, path.text,
                          flags & AT_NO_FOLLOW ? KEEP_LAST_LINK : FOLLOW_LAST_LINK, inode);
    heap_free(path.text);
    return error;
}
