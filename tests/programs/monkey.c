/*
 * monkey SEED CALLS: keeps workers making wild system calls in /tmp and /mnt, replaces those that
 * die or block, and removes what they leave. It runs only on Pagoda: it would wreck any other home.
 */
#include "tests/programs/monkey.h"

#include <dirent.h>
#include <sys/shm.h>
#include <sys/utsname.h>
#include <time.h>

enum { WORKERS = 4, LOOK_MS = 20, BLOCKED_MS = 100, CALLS_A_ROUND = 10000 };

#define TALLY_ADDRESS ((void *)0x70000000) /* far from where calls are aimed */

static const char *const homes[] = {"/tmp", "/mnt"};

static struct worker {
    pid_t pid;
    uint32_t calls_seen;
    long seen_ms;
} workers[WORKERS];

static struct tally *tallies;
static uint32_t dice, lives, slowest_call;
static long slowest_ms;

static long now_ms(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void empty(const char *name)
{
    int above = open(".", O_RDONLY);

    EXPECT_EQUAL(chdir(name), 0);

    DIR *directory = opendir(".");

    for (struct dirent *entry; (entry = readdir(directory)) != NULL;) {
        const char *child = entry->d_name;

        if (!strcmp(child, ".") || !strcmp(child, "..") || !strcmp(child, "lost+found"))
            continue;
        if (entry->d_type == DT_DIR)
            empty(child);
        EXPECT_EQUAL(remove(child), 0);
    }
    closedir(directory);
    EXPECT(fchdir(above) == 0 && close(above) == 0);
}

static void remove_segments(void)
{
    struct shm_info use;
    struct shmid_ds status;

    for (int index = shmctl(0, SHM_INFO, (struct shmid_ds *)&use); index >= 0; index--) {
        int segment = shmctl(index, SHM_STAT, &status);

        EXPECT(segment < 0 || shmctl(segment, IPC_RMID, NULL) == 0);
    }
}

static void start_worker(int index)
{
    uint32_t seed = random_next(&dice) * 2654435761u | 1;
    pid_t supervisor = getpid(), pid = fork();

    if (pid == 0) {
        EXPECT_EQUAL(chdir(homes[index % LENGTH(homes)]), 0);
        mkdir("home", 0755);
        EXPECT(setsid() > 0);
        if (chdir("home") != 0)
            _exit(0);
        make_wild_calls(seed, &tallies[index], supervisor);
    }
    lives += pid > 0;
    workers[index] = (struct worker){pid, tallies[index].calls, now_ms()};
}

/* One that stays in a call is killed. How long it then takes to go is the kernel's doing. */
static void look_after(int index)
{
    struct worker *worker = &workers[index];
    long waited_ms = now_ms() - worker->seen_ms;

    if (waited_ms > slowest_ms && worker->pid > 0) {
        slowest_ms = waited_ms;
        slowest_call = tallies[index].last_number;
    }
    if (worker->pid > 0 && waitpid(worker->pid, NULL, WNOHANG) != 0)
        worker->pid = 0;
    else if (worker->calls_seen != tallies[index].calls)
        *worker = (struct worker){worker->pid, tallies[index].calls, now_ms()};
    else if (worker->pid > 0 && waited_ms > BLOCKED_MS)
        kill(worker->pid, SIGKILL);
}

static struct tally total(void)
{
    struct tally sum = {0};

    for (int i = 0; i < WORKERS; i++) {
        sum.calls += tallies[i].calls;
        sum.successes += tallies[i].successes;
    }
    return sum;
}

static void run_round(uint32_t goal)
{
    sigset_t ended;

    sigemptyset(&ended);
    sigaddset(&ended, SIGCHLD);
    sigprocmask(SIG_BLOCK, &ended, NULL);
    while (total().calls < goal) {
        for (int i = 0; i < WORKERS; i++) {
            look_after(i);
            if (workers[i].pid <= 0)
                start_worker(i);
        }
        sigtimedwait(&ended, NULL, &(struct timespec){.tv_nsec = LOOK_MS * 1000000});
    }
    for (int i = 0; i < WORKERS; i++) {
        for (; workers[i].pid > 0; look_after(i)) {
            kill(-1, SIGKILL);
            usleep(1);
        }
    }
    kill(-1, SIGKILL);
    usleep(LOOK_MS * 1000);
    for (size_t i = 0; i < LENGTH(homes); i++)
        empty(homes[i]);
    remove_segments();
}

int main(int argc, char **argv)
{
    struct utsname system;

    if (argc != 3 || uname(&system) != 0 || strcmp(system.sysname, "Pagoda") != 0) {
        fputs("usage, on Pagoda only: monkey SEED CALLS\n", stderr);
        return 2;
    }

    uint32_t calls = strtoul(argv[2], NULL, 10);

    dice = strtoul(argv[1], NULL, 10) * 2 + 1;
    tallies = mmap(TALLY_ADDRESS, PAGE, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    EXPECT(tallies == TALLY_ADDRESS);
    for (uint32_t done; (done = total().calls) < calls;)
        run_round(calls - done < CALLS_A_ROUND ? calls : done + CALLS_A_ROUND);
    printf("monkey calls=%u successes=%u lives=%u slowest_ms=%ld slowest_call=%u\n", total().calls,
           total().successes, lives, slowest_ms, slowest_call);
    return 0;
}
