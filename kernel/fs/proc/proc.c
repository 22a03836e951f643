/*
 * /proc stores no files. A lookup finds the name in a table of entries and makes an inode for it on
 * the spot, and a read calls the entry's function to print the text.
 */
#include "kernel/fs/proc/proc.h"

#include "kernel/cpu/copy.h"
#include "kernel/fs/file.h"
#include "kernel/fs/mount.h"
#include "kernel/fs/path.h"
#include "kernel/fs/proc/own_files.h"
#include "kernel/lib/parse.h"
#include "kernel/lib/string.h"
#include "mm/inspect/report.h"
#include "mm/phys/heap.h"
#include "mm/phys/zone.h"
#include "mm/vm/wired.h"

enum { PROC_MAGIC = 0x9FA0, FIRST_TEXT_CAPACITY = HEAP_LARGEST_SLOT, SETTING_SIZE = 64 };

/* A directory's positions: the named entries, and from here on the numbered ones. */
enum { FIRST_NUMBERED = 64 };

struct node {
    struct inode inode;
    const struct proc_entry *entry;
    struct proc_key key;
};

static const struct proc_entry memory_files[] = {
    {"buddyinfo", MODE_REGULAR, .report = report_buddyinfo},
    {"meminfo", MODE_REGULAR, .report = report_meminfo},
    {"mounts", MODE_REGULAR, .report = report_mounts},
    {"pagoda", MODE_DIRECTORY, .named = proc_own_files},
    {"swaps", MODE_REGULAR, .report = report_swaps},
    {"vmstat", MODE_REGULAR, .report = report_vmstat},
};

static const struct inode_operations node_operations;
static struct volume volume;

static struct node *node_of(struct inode *inode)
{
    return CONTAINER_OF(inode, struct node, inode);
}

static bool is_writable(const struct proc_entry *entry)
{
    return entry->change || entry->variable;
}

static struct inode *node_create(const struct proc_entry *entry, struct proc_key key,
                                 uint32_t number)
{
    struct node *node = heap_alloc(sizeof *node);
    uint16_t permissions = entry->type == MODE_REGULAR     ? (is_writable(entry) ? 0644 : 0444)
                           : entry->type == MODE_DIRECTORY ? 0555
                                                           : 0777;

    if (!node)
        return NULL;
    inode_init(&node->inode, &node_operations, &inode_without_pages, &volume,
               entry->type | permissions);
    node->inode.number = number;
    node->inode.links = 1;
    node->entry = entry;
    node->key = key;
    return &node->inode;
}

static void node_release(struct inode *inode)
{
    inode_destroy(inode);
    heap_free(node_of(inode));
}

/* The same for each lookup of a path. The odd multiplier keeps directories' ranges apart. */
static uint32_t child_number(const struct inode *directory, uint32_t position)
{
    return (directory->number * 0x9E3779B1u >> 1) + position;
}

/* NULL past the last. */
static const struct proc_entry *named_child(struct inode *directory, uint32_t index)
{
    const struct proc_entry *named = node_of(directory)->entry->named;

    if (directory == volume.root) {
        if (index < ARRAY_LENGTH(memory_files))
            return &memory_files[index];
        index -= ARRAY_LENGTH(memory_files);
    }
    for (; named && named->name; named++)
        if (index-- == 0)
            return named;
    return NULL;
}

static int lookup(struct inode *directory, const char *name, struct inode **found)
{
    const struct proc_entry *own = node_of(directory)->entry, *entry;
    struct proc_key key = node_of(directory)->key;
    uint32_t position = 0;
    uint64_t number;

    while ((entry = named_child(directory, position)) && !text_equal(entry->name, name))
        position++;
    if (!entry) {
        if (!own->numbered || !parse_digits(name, strlen(name), 10, &number) ||
            number > INT32_MAX || own->next_number(key, (int)number) != (int)number)
            return -ENOENT;
        entry = own->numbered;
        position = FIRST_NUMBERED + (uint32_t)number;
        *(directory == volume.root ? &key.outer : &key.inner) = (int)number;
    }
    *found = node_create(entry, key, child_number(directory, position));
    return *found ? 0 : -ENOMEM;
}

static int next_entry(struct inode *directory, uint64_t *position, struct directory_entry *result)
{
    const struct node *node = node_of(directory);
    uint32_t at = (uint32_t)MIN(*position, INT32_MAX);
    const struct proc_entry *entry = named_child(directory, at);

    if (entry) {
        text_copy(result->name, sizeof result->name, entry->name);
    } else {
        int lowest = MAX((int)at - FIRST_NUMBERED, 0);
        int number = node->entry->numbered ? node->entry->next_number(node->key, lowest) : -1;

        if (number < 0)
            return 0;
        entry = node->entry->numbered;
        at = FIRST_NUMBERED + (uint32_t)number;
        format_text(result->name, sizeof result->name, "%d", number);
    }
    result->number = child_number(directory, at);
    result->type = entry->type;
    *position = at + 1;
    return 1;
}

void report_inode_name(struct sink *out, const struct inode *inode)
{
    static char path[PATH_MAX];

    if (!inode->volume)
        sink_printf(out, "pipe:[%u]", inode->number);
    else
        sink_printf(out, "%s%s", inode_path(inode, path, sizeof path) > 0 ? path : "?",
                    inode->links == 0 ? " (deleted)" : "");
}

static int follow_link(struct inode *link, struct inode **target)
{
    const struct node *node = node_of(link);

    if (!node->entry->target)
        return -EINVAL;
    *target = inode_get(node->entry->target(node->key));
    return *target ? 0 : -ENOENT;
}

static int describe(const struct node *node, struct sink *out)
{
    if (node->entry->describe)
        return node->entry->describe(out, node->key);
    if (node->entry->report) {
        node->entry->report(out);
        return 0;
    }
    if (!node->entry->target) {
        sink_printf(out, "%u\n",
                    node->entry->variable ? *node->entry->variable : node->entry->constant);
        return 0;
    }

    const struct inode *target = node->entry->target(node->key);

    if (target)
        report_inode_name(out, target);
    return target ? 0 : -ENOENT;
}

static int read_link(struct inode *link, char *target)
{
    struct text_buffer buffer;

    return describe(node_of(link), text_buffer_open(&buffer, target, PATH_MAX));
}

static void forget_text(struct text_buffer *buffer)
{
    if (buffer->text)
        kernel_allocator.release(buffer->text);
    *buffer = (struct text_buffer){0};
}

/* Allocating may sleep, so a text that does not fit is made again from its start. */
static int make_text(const struct node *node, struct text_buffer *buffer)
{
    size_t capacity = FIRST_TEXT_CAPACITY;

    for (;;) {
        forget_text(buffer);

        char *text = kernel_allocator.allocate(capacity);
        int error = text ? describe(node, text_buffer_open(buffer, text, capacity)) : -ENOMEM;

        if (error)
            forget_text(buffer);
        if (buffer->length < capacity)
            return error;
        capacity = ROUND_UP(buffer->length + 1, PAGE_SIZE);
    }
}

/* The lock keeps the text while the copy sleeps, as processes may share the file. */
static int read_text(struct file *file, void *to, size_t size, uint64_t *position)
{
    const struct node *node = node_of(file->inode);
    struct text_buffer *buffer = file->context;

    if (node->entry->read)
        return node->entry->read(node->key, to, size, position);
    mutex_lock(&file->inode->lock);

    int error = *position == 0 || !buffer->text ? make_text(node, buffer) : 0;
    size_t start = (size_t)MIN(*position, buffer->length);

    size = MIN(size, buffer->length - start);
    if (!error && (error = copy_for_call(to, buffer->text + start, size)) == 0)
        *position += size;
    mutex_unlock(&file->inode->lock);
    return error ? error : (int)size;
}

static int change(const struct node *node, const char *text)
{
    uint64_t value;

    if (node->entry->change)
        return node->entry->change(node->key, text);
    if (!parse_number(text, &value) || value > UINT32_MAX)
        return -EINVAL;
    *node->entry->variable = (uint32_t)value;
    return 0;
}

static int write_text(struct file *file, const void *from, size_t size, UNUSED uint64_t *position)
{
    char text[SETTING_SIZE] = "";
    int error = size < sizeof text ? copy_for_call(text, from, size) : -EINVAL;

    if (!error && size > 0 && text[size - 1] == '\n')
        text[size - 1] = '\0';
    if (!error && *text) /* echo may write the line end by itself */
        error = change(node_of(file->inode), text);
    return error ? error : (int)size;
}

static void close_text(struct file *file)
{
    forget_text(file->context);
    heap_free(file->context);
}

static int open_text(struct inode *inode, struct file *file)
{
    static const struct file_operations operations = {
        .seekable = true, .read = read_text, .write = write_text, .close = close_text};

    if (file->writable && !is_writable(node_of(inode)->entry))
        return -EACCES;
    if (!(file->context = heap_alloc_zeroed(sizeof(struct text_buffer))))
        return -ENOMEM;
    file->operations = &operations;
    return 0;
}

static const struct inode_operations node_operations = {.lookup = lookup,
                                                        .next_entry = next_entry,
                                                        .read_link = read_link,
                                                        .follow_link = follow_link,
                                                        .open = open_text,
                                                        .release = node_release};

static void usage(UNUSED struct volume *self, struct volume_usage *result)
{
    *result = (struct volume_usage){.magic = PROC_MAGIC, .block_size = PAGE_SIZE};
}

int proc_start(const struct proc_entry *additions)
{
    struct inode *directory;
    int error = path_find(root_directory, "/proc", KEEP_LAST_LINK, &directory);

    if (error)
        return error;
    volume_init(&volume, "proc", "proc");
    volume.usage = usage;
    volume.read_only = true;
    volume.root = node_create(additions, (struct proc_key){0}, 1);
    if (volume.root)
        volume_mount(&volume, directory);
    inode_put(directory);
    return volume.root ? 0 : -ENOMEM;
}
