#include "kernel/process/launch.h"

#include "drivers/console/console.h"
#include "kernel/fs/dev/terminal.h"
#include "kernel/fs/mount.h"
#include "kernel/fs/open.h"
#include "kernel/fs/tree.h"
#include "kernel/lib/string.h"
#include "kernel/process/delivery.h"
#include "kernel/process/exec.h"
#include "kernel/process/exit.h"
#include "kernel/process/faults.h"
#include "kernel/process/housekeeper.h"
#include "kernel/process/limits.h"
#include "kernel/process/proc_files.h"
#include "kernel/process/signal.h"

enum { STANDARD_DESCRIPTORS = 3 };

static void on_terminal_key(int group, enum terminal_key key)
{
    static const int signals[] = {
        [KEY_INTERRUPT] = SIGINT, [KEY_QUIT] = SIGQUIT, [KEY_SUSPEND] = SIGTSTP};

    signal_send_to_group(group, signals[key], (struct signal_cause){.code = SENT_BY_KERNEL});
}

/* A background job that reads is stopped, and tries again when it is continued. */
static int check_reader(int foreground)
{
    const struct process *reader = current_process();

    if (!reader || reader->group == foreground)
        return 0;
    if (reader->signals.blocked & SIGNAL_BIT(SIGTTIN) ||
        signal_effect(reader, SIGTTIN) == SIGNAL_IS_IGNORED || !reader->parent)
        return -EIO;
    signal_send_to_group(reader->group, SIGTTIN, (struct signal_cause){.code = SENT_BY_KERNEL});
    return -EINTR;
}

int programs_start(void)
{
    static const struct job_control jobs = {on_terminal_key, check_reader};

    processes_start();
    limits_start();
    delivery_start();
    process_faults_start();

    int error = housekeeper_start() ? proc_start(&proc_process_files) : -ENOMEM;

    return error ? error : terminal_start(&jobs);
}

static int open_terminal(struct process *process)
{
    struct file *terminal;
    int result = file_open(host_directory, "/dev/console", OPEN_READ_WRITE, 0, &terminal);

    if (result < 0)
        return result;
    for (int number = 0; number < STANDARD_DESCRIPTORS && result >= 0; number++)
        result = descriptor_set(&process->descriptors, number, terminal, false);
    file_put(terminal);
    return MIN(result, 0);
}

static const char *search_path(void)
{
    return root_directory->volume == host_directory->volume
               ? "PATH=/host:/bin"
               : "PATH=/host:/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin";
}

static int fill_request(struct exec_request *request, int argc, char **argv)
{
    const char *const environment[] = {search_path(), "HOME=/host", "PWD=/host",
                                       console_is_terminal() ? "TERM=vt102" : "TERM=dumb"};
    int error = 0;

    for (int i = 0; i < argc && !error; i++)
        error = strings_append(&request->arguments, argv[i]);
    for (size_t i = 0; i < ARRAY_LENGTH(environment) && !error; i++)
        error = strings_append(&request->environment, environment[i]);
    return error;
}

/* Tries the name as it is, which covers /host, and then each further directory of the PATH. */
static int exec_on_path(struct process *process, struct exec_request *request)
{
    const char *name = request->path;
    char path[sizeof "/usr/local/bin/" + NAME_MAX];
    int error = process_exec(process, request);

    for (const char *next = strchr(search_path(), ':');
         next && error == -ENOENT && !strchr(name, '/') && request->interpreter[0] == '\0';) {
        const char *directory = next + 1;

        next = strchr(directory, ':');
        format_text(path, sizeof path, "%.*s/%s", next ? next - directory : (int)strlen(directory),
                    directory, name);
        request->path = path;
        error = process_exec(process, request);
        request->path = name;
    }
    return error;
}

static void explain(struct sink *out, const struct exec_request *request, int error)
{
    sink_printf(out, "cannot run %s: ", request->path);
    if (request->interpreter[0] != '\0')
        sink_printf(out, "its interpreter %s: ", request->interpreter);
    if (error == -ENOEXEC)
        sink_print(out, elf_verdict_text(request->verdict));
    else if (error == -ENOENT && text_equal(request->interpreter, "/bin/sh"))
        sink_print(out,
                   "not found; give the launcher Debian's static i386 BusyBox with --add busybox");
    else if (error == -ENOENT)
        sink_print(out,
                   "not found; give the file to the launcher with --add, and it appears in /host");
    else if (error == -EACCES)
        sink_print(out, "it is not a regular file with execute permission");
    else
        sink_print(out, error_text(error));
    sink_print(out, "\n");
}

int program_launch(int argc, char **argv, struct sink *errors, struct process **launched)
{
    struct exec_request request = {.path = argv[0]};
    struct process *process = process_create();
    int result = process ? fill_request(&request, argc, argv) : -ENOMEM;

    if (result == 0) {
        limits_init(process);
        process->directory = inode_get(host_directory);
        result = open_terminal(process);
    }
    if (result == 0)
        result = exec_on_path(process, &request);
    strings_destroy(&request.arguments);
    strings_destroy(&request.environment);
    if (result == 0 && (result = process_start(process, program_name(argv[0]))) > 0) {
        *launched = process;
        return 0;
    }
    if (process)
        process_destroy(process);
    explain(errors, &request, result);
    return result == -ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN;
}

int program_wait(struct process *process)
{
    terminal_lend(process->group);
    while (!WAIT_UNTIL_DEADLINE(&processes_changed, process->state == PROCESS_ZOMBIE,
                                time_now_ms() + TICK_MS)) {
        terminal_watch();
        /* The monitor has no job control, so nobody could continue it. */
        if (process->state == PROCESS_STOPPED)
            signal_send_to_group(process->group, SIGCONT,
                                 (struct signal_cause){.code = SENT_BY_KERNEL});
    }
    terminal_lend(0);

    int status = process_shell_status(process);

    process_destroy(process);
    processes_reap_unwanted();
    return status;
}

/* Returns whether any was still alive. */
static bool kill_all(void)
{
    bool any = false;

    LIST_FOR_EACH (process, &all_processes, struct process, link) {
        if (process->state != PROCESS_ZOMBIE) {
            signal_send(process, SIGKILL, (struct signal_cause){.code = SENT_BY_KERNEL});
            any = true;
        }
    }
    return any;
}

/* A fork that was under way still makes its child, so the signal is sent until none is left. */
void programs_end_all(void)
{
    while (kill_all())
        time_sleep_ms(TICK_MS);
}
