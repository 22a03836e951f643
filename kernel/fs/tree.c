/*
 * Building the first tree of files: the memory file system becomes the root, and gets the standard
 * directories and links, a file in /host for each added file, and devices such as /dev/null.
 */
#include "kernel/fs/tree.h"

#include "boot/multiboot.h"
#include "drivers/console/log.h"
#include "kernel/fs/dev/memory_devices.h"
#include "kernel/fs/memory_fs.h"
#include "kernel/fs/mount.h"
#include "kernel/fs/names.h"
#include "kernel/lib/parse.h"
#include "kernel/lib/string.h"

struct inode *host_directory;

static const struct new_inode plain_directory = {.mode = MODE_DIRECTORY | 0755};

static const struct {
    const char *path;
    struct new_inode what;
} first_files[] = {
    {"/bin", {.mode = MODE_DIRECTORY | 0755}},
    {"/dev", {.mode = MODE_DIRECTORY | 0755}},
    {"/dev/shm", {.mode = MODE_DIRECTORY | 01777}},
    {"/host", {.mode = MODE_DIRECTORY | 0755}},
    {"/mnt", {.mode = MODE_DIRECTORY | 0755}},
    {"/proc", {.mode = MODE_DIRECTORY | 0555}},
    {"/tmp", {.mode = MODE_DIRECTORY | 01777}},
    /* These lead somewhere once BusyBox is added, so that scripts and system() work. */
    {"/bin/sh", {.mode = MODE_SYMLINK | 0777, .target = "/host/busybox"}},
    {"/bin/busybox", {.mode = MODE_SYMLINK | 0777, .target = "/host/busybox"}},
    {"/dev/fd", {.mode = MODE_SYMLINK | 0777, .target = "/proc/self/fd"}},
    {"/dev/stdin", {.mode = MODE_SYMLINK | 0777, .target = "fd/0"}},
    {"/dev/stdout", {.mode = MODE_SYMLINK | 0777, .target = "fd/1"}},
    {"/dev/stderr", {.mode = MODE_SYMLINK | 0777, .target = "fd/2"}},
};

/* Makes each directory that the path leads through. An error is left for the file to meet. */
static void make_directories(char *path)
{
    for (char *slash = path; *slash != '\0' && (slash = strchr(slash + 1, '/')) != NULL;) {
        *slash = '\0';

        int error = name_create_at(host_directory, path, &plain_directory, NULL);

        *slash = '/';
        if (error && error != -EEXIST)
            return;
    }
}

/* A relative path starts from /host. */
static void add_module(const struct boot_module *module, const char *encoded_path)
{
    char path[2 * (NAME_MAX + 1)];
    struct inode *inode;
    int error =
        percent_decode(path, sizeof path, encoded_path, strlen(encoded_path)) ? 0 : -ENAMETOOLONG;

    if (!error) {
        make_directories(path);
        error = name_create_at(host_directory, path,
                               &(struct new_inode){.mode = MODE_REGULAR | 0755}, &inode);
    }
    if (error) {
        log_warning("cannot add %s%s: %s", encoded_path, *encoded_path == '/' ? "" : " to /host",
                    error_text(error));
        return;
    }
    memory_fs_back_with_module(inode, module->start, module->end - module->start);
    inode_put(inode);
}

int tree_start(void)
{
    int error = memory_fs_start() ? 0 : -ENOMEM;

    for (size_t i = 0; i < ARRAY_LENGTH(first_files) && !error; i++)
        error = name_create_at(root_directory, first_files[i].path, &first_files[i].what, NULL);
    if (error || (error = path_find(root_directory, "/host", KEEP_LAST_LINK, &host_directory)) != 0)
        return error;
    for (size_t i = 0; i < boot_info.module_count; i++) {
        const char *name = text_after(boot_info.modules[i].name, "file=");

        if (name || (name = text_after(boot_info.modules[i].name, "library=")) != NULL)
            add_module(&boot_info.modules[i], name);
    }
    return memory_devices_start();
}

/* Finds a directory of the new root, and makes it first if it is not there. */
static int find_mount_point(const char *name, struct inode **directory)
{
    int error = name_create_at(root_directory, name, &plain_directory, directory);

    if (error == -EEXIST)
        error = path_find(root_directory, name, KEEP_LAST_LINK, directory);
    if (!error && !inode_is(*directory, MODE_DIRECTORY)) {
        inode_put(*directory);
        return -ENOTDIR;
    }
    return error;
}

bool tree_change_root(struct volume *volume, struct sink *why)
{
    static const struct {
        const char *name;
        bool is_kept; /* the others are covered later, by volumes of their own */
    } places[] = {{"dev", true}, {"host", true}, {"tmp", true}, {"mnt", false}, {"proc", false}};
    struct inode *old_root = root_directory;

    volume_mount(volume, NULL);
    for (size_t i = 0; i < ARRAY_LENGTH(places); i++) {
        struct inode *directory, *kept;
        int error = find_mount_point(places[i].name, &directory);

        if (!error && places[i].is_kept &&
            (error = path_find(old_root, places[i].name, KEEP_LAST_LINK, &kept)) == 0) {
            directory_cover(directory, kept);
            inode_put(kept);
        }
        if (error) {
            sink_printf(why, "it needs a directory /%s: %s", places[i].name, error_text(error));
            return false;
        }
        inode_put(directory);
    }
    return true;
}
