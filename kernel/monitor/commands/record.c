/* Running a program and writing down the pages that it touches, as a trace for `replay`. */
#include "drivers/console/console.h"
#include "kernel/fs/open.h"
#include "kernel/fs/tree.h"
#include "kernel/lib/string.h"
#include "kernel/monitor/prompt/command.h"
#include "kernel/process/exec.h"
#include "kernel/process/launch.h"
#include "kernel/process/signal.h"
#include "mm/inspect/watch.h"

#define HEADING     "# Pages touched by %.40s, as Pagoda recorded them: address, Read or Write\n"
#define LINE_LENGTH (sizeof "0x12345678 R\n" - 1)

static struct recording {
    struct watch watch;
    struct file *file;
    int error; /* the first; it ends the recording */
    uint64_t references, writes, saved;
    char text[PAGE_SIZE];
    size_t length;
} recording;

/* A process that reads the program's memory through /proc comes to the watcher too. */
static struct mutex lock = MUTEX_INIT(lock);

/* After a failure the file ends with a whole line. May sleep. */
static int flush(void)
{
    struct file *file = recording.file;
    uint64_t start = file->position;

    if (mutex_is_mine(&file->inode->lock)) /* the fault came while the program wrote to it */
        return -EBUSY;
    for (size_t done = 0; done < recording.length;) {
        int count =
            file_write(file, recording.text + done, recording.length - done, &file->position);

        if (count <= 0) {
            int error = inode_resize(file->inode, start);

            return count < 0 ? count : error ? error : -ENOSPC;
        }
        done += (size_t)count;
    }
    recording.length = 0;
    recording.saved = recording.references;
    return 0;
}

static int add_line(uint32_t address, bool writing)
{
    recording.references++;
    recording.writes += writing;
    recording.length += format_text(recording.text + recording.length, LINE_LENGTH + 1,
                                    "0x%08x %c\n", address, writing ? 'W' : 'R');
    return recording.length + LINE_LENGTH < sizeof recording.text ? 0 : flush();
}

static void on_fault(struct address_space *space, uint32_t address, uint32_t access)
{
    mutex_lock(&lock);
    if (!recording.error)
        recording.error = watch_note_fault(&recording.watch, space, address, access);
    if (!recording.error)
        recording.error = add_line(address, access == REGION_WRITE);
    if (recording.error)
        space->watcher = NULL;
    mutex_unlock(&lock);
}

/* Returns why the file cannot take the trace, or NULL. May sleep. */
static const char *open_trace(const char *path)
{
    int error = file_open(host_directory, path, OPEN_WRITE_ONLY | OPEN_CREATE | OPEN_NONBLOCKING,
                          0644, &recording.file);

    if (error)
        return error == -ETXTBSY ? "it is the program itself, or another that is running"
                                 : error_text(error);
    if (!recording.file->stream)
        return "it is not a regular file";
    error = inode_resize(recording.file->inode, 0);
    return error ? error_text(error) : NULL;
}

/*
 * The file is opened last, so that an earlier trace is not overwritten if the program cannot run.
 */
static const char *start_recording(struct process *process, const char *name, const char *path)
{
    mutex_lock(&lock); /* holds the program at its first fault */
    memset(&recording, 0, sizeof recording);
    recording.length = format_text(recording.text, sizeof recording.text, HEADING, name);
    process->space->watcher = on_fault;

    const char *problem = open_trace(path);

    if (problem) {
        recording.error = -EBADF;
        signal_send(process, SIGKILL, (struct signal_cause){.code = SENT_BY_KERNEL});
    }
    mutex_unlock(&lock);
    return problem;
}

static int finish_recording(const char *path, int status)
{
    int error = recording.error ? recording.error : flush();

    if (error)
        return command_fail("%s is incomplete, and ends after %llu references: %s", path,
                            recording.saved, error_text(error));
    console_printf("record file=%s references=%llu writes=%llu status=%d\n", path,
                   recording.references, recording.writes, status);
    return status;
}

static int run_record(int argc, char **argv)
{
    const char *path = argc > 1 ? text_after(argv[1], "out=") : NULL;
    int first = path ? 2 : 1;
    char usual_path[sizeof "/host/.trace" + NAME_MAX];
    struct process *process;

    if (first >= argc || (path && *path == '\0'))
        return command_refuse(first >= argc ? "name a program" : "out= needs a file's name");

    const char *name = program_name(argv[first]);
    int status = program_launch(argc - first, argv + first, console, &process);

    if (status != 0)
        return status;
    format_text(usual_path, sizeof usual_path, "/host/%s.trace", name);
    path = path ? path : usual_path;

    const char *problem = start_recording(process, name, path);

    status = program_wait(process);
    status = problem ? command_fail("cannot write %s: %s", path, problem)
                     : finish_recording(path, status);
    file_put(recording.file);
    return status;
}

COMMAND(record, run_record, "[out=FILE] PROGRAM [ARGUMENT]...",
        "run a program and write down the pages it touches",
        "The trace goes to FILE, or to /host/PROGRAM.trace. `replay trace=FILE` reads it,\n"
        "and the launcher's --get FILE copies it to the host. It leaves out children,\n"
        "and further touches of the last six pages noted, but for the first write.\n");
