#include "kernel/process/exec.h"

#include "kernel/fs/path.h"
#include "kernel/lib/string.h"
#include "kernel/process/file_mappings.h"
#include "kernel/process/image.h"
#include "kernel/process/limits.h"
#include "mm/cache/copy.h"
#include "mm/phys/heap.h"
#include "mm/vm/mmap.h"
#include "mm/vm/reclaim.h"

enum { MOST_INTERPRETERS = 4 };

/* A file that is being looked at. */
struct candidate {
    struct inode *inode;
    char *head; /* its first page, or all of it if shorter */
    size_t size;
};

const char *program_name(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? slash + 1 : path;
}

static int open_candidate(struct candidate *file, struct inode *directory, const char *path)
{
    struct inode *inode;
    int error = path_find(directory, path, FOLLOW_LAST_LINK, &inode);

    if (error)
        return error;
    inode_put(file->inode);
    file->inode = inode;
    if (!inode_is(inode, MODE_REGULAR) || !(inode->mode & MODE_ANY_EXECUTE))
        return -EACCES;
    file->size = (size_t)MIN(inode_size(inode), PAGE_SIZE);
    return cache_read(&inode->stream, 0, file->head, file->size);
}

static char *skip(char *text, bool blanks)
{
    while (*text != '\0' && is_blank(*text) == blanks)
        text++;
    return text;
}

/* "#!INTERPRETER ARGUMENT" turns the arguments "x a b" into "INTERPRETER ARGUMENT PATH a b". */
static int use_interpreter(struct exec_request *request, struct candidate *script, const char *path)
{
    size_t size = MIN(script->size, sizeof request->interpreter - 1);
    char *end = memchr(script->head, '\n', size);

    for (end = end ? end : script->head + size; is_blank(end[-1]);)
        end--;
    *end = '\0';

    char *name = skip(script->head + 2, true), *name_end = skip(name, false),
         *argument = skip(name_end, true);
    bool has_argument = *argument != '\0';

    *name_end = '\0';
    strings_drop_first(&request->arguments);

    int error = *name == '\0' ? -ENOEXEC : strings_prepend(&request->arguments, path);

    if (!error && has_argument)
        error = strings_prepend(&request->arguments, argument);
    text_copy(request->interpreter, sizeof request->interpreter, name);
    return error ? error : strings_prepend(&request->arguments, name);
}

static int parse_candidate(const struct candidate *file, struct exec_request *request,
                           struct executable *result)
{
    request->verdict = elf_parse(file->head, file->size, inode_size(file->inode), USER_START,
                                 USER_MAP_END, &result->elf);
    if (request->verdict != ELF_GOOD)
        return -ENOEXEC;
    result->file = inode_get(file->inode);
    return 0;
}

static int find_elf(struct candidate *file, struct inode *directory, struct exec_request *request,
                    struct executable *program)
{
    const char *path = request->path;

    for (unsigned depth = 0; depth <= MOST_INTERPRETERS; depth++) {
        int error = open_candidate(file, directory, path);

        if (error)
            return error;
        if (file->size < 2 || memcmp(file->head, "#!", 2) != 0)
            return parse_candidate(file, request, program);
        if ((error = use_interpreter(request, file, path)) != 0)
            return error;
        path = request->interpreter;
    }
    return -ELOOP;
}

/* `file` is still the program. The loader's path is kept in the request, for any message. */
static int find_loader(struct candidate *file, struct inode *directory,
                       struct exec_request *request, const struct elf_program *program,
                       struct executable *loader)
{
    char *path = request->interpreter;
    int error =
        program->loader_size <= sizeof request->interpreter
            ? cache_read(&file->inode->stream, program->loader_offset, path, program->loader_size)
            : -ENAMETOOLONG;

    if (!error && path[program->loader_size - 1] != '\0') {
        request->verdict = ELF_DAMAGED;
        error = -ENOEXEC;
    }
    if (error) {
        *path = '\0';
        return error;
    }
    if ((error = open_candidate(file, directory, path)) != 0)
        return error;
    return parse_candidate(file, request, loader) == 0 ? 0 : -ELIBBAD;
}

static struct trap_frame first_registers(const struct image *image)
{
    return (struct trap_frame){.es = SELECTOR_USER_DATA,
                               .ds = SELECTOR_USER_DATA,
                               .eip = image->entry,
                               .cs = SELECTOR_USER_CODE,
                               .eflags = EFLAGS_INTERRUPTS | EFLAGS_ALWAYS_SET,
                               .user_esp = image->stack,
                               .user_ss = SELECTOR_USER_DATA};
}

/* Handlers were the old program's code. Ignored signals stay ignored. */
static void reset_signals(struct signal_state *signals)
{
    for (struct signal_action *action = signals->actions; action < signals->actions + SIGNAL_LAST;
         action++)
        *action = (struct signal_action){.handler = action->handler == HANDLER_IGNORE};
    signals->stack = (struct signal_stack){0};
}

static void adopt_image(struct process *process, const struct image *image, struct inode *program,
                        const char *path)
{
    struct address_space *old_space = process->borrows_space ? NULL : process->space;

    if (process->space)
        image->space->watcher = old_space ? old_space->watcher : NULL;
    process_keep_usage(process);
    process->space = image->space;
    process->borrows_space = false;
    process->future_lock = 0;
    process->break_start = process->break_end = image->break_start;
    process->arguments_start = image->arguments_start;
    process->arguments_end = image->arguments_end;
    process->first_registers = first_registers(image);
    reset_signals(&process->signals);
    context_init(&process->context);
    if (process == current_process()) {
        space_enter(image->space);
        context_reload(&process->context);
        *current_registers() = process->first_registers;
        text_copy(current_thread->name, sizeof current_thread->name, program_name(path));
        wake_all(&processes_changed);
    }
    process->capabilities = (struct capabilities){0}; /* a program that root runs has them all */
    process_set_program(process, program);
    if (old_space)
        space_destroy(old_space);
    descriptors_close_for_exec(&process->descriptors);
}

int process_exec(struct process *process, struct exec_request *request)
{
    struct executable program = {0}, loader = {0};
    struct image image = {0};

    reclaim_fill_reserve();
    request->verdict = ELF_NOT_ELF;
    request->interpreter[0] = '\0';

    struct candidate file = {.head = heap_alloc(PAGE_SIZE)};
    int error = file.head ? find_elf(&file, process->directory, request, &program) : -ENOMEM;

    if (!error && (program.file->writers > 0 || has_writable_mapping(program.file)))
        error = -ETXTBSY;

    struct inode *guarded = error ? NULL : program.file;

    if (guarded)
        guarded->runners++; /* or it could be opened for writing while the rest of this sleeps */
    if (!error && program.elf.loader_size > 0)
        error = find_loader(&file, process->directory, request, &program.elf, &loader);
    if (!error && request->arguments.count == 0)
        error = strings_append(&request->arguments, "");
    if (!error && !(image.space = space_create()))
        error = -ENOMEM;
    if (!error) {
        image.space->map_end = limits_map_end(process);
        error = image_build(&image, &program, &loader, &request->arguments, &request->environment);
    }
    if (!error)
        adopt_image(process, &image, program.file, request->path);
    else if (image.space)
        space_destroy(image.space);
    if (guarded)
        guarded->runners--;
    inode_put(loader.file);
    inode_put(program.file);
    inode_put(file.inode);
    heap_free(file.head);
    return error;
}
