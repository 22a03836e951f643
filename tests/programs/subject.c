/* Does what only Pagoda has an answer to, for tests/system/test_programs.py: subject NAME. */
#include "tests/programs/suite.h"

#include <pthread.h>
#include <sys/socket.h>

enum { TABLE_SPAN = 4 * MIB, TABLES = 24, PRESSURE_PAGES = 600 };

static long counter(const char *label)
{
    return number_after("/proc/vmstat", label);
}

static void press(void)
{
    char *start = map_pages(PRESSURE_PAGES, MAP_PRIVATE);

    fill(start, PRESSURE_PAGES, 1);
    munmap(start, PRESSURE_PAGES * PAGE);
}

static void fill_tables(char *start, uint32_t seed)
{
    for (int i = 0; i < TABLES; i++)
        fill(start + i * TABLE_SPAN, 2, seed + 2 * i);
}

/* Leaves two pages in swap behind each of many tables, and most of the tables there too. */
static void send_tables_out(char *start, uint32_t seed)
{
    long before = counter("pgtable_swpout ");

    fill_tables(start, seed);
    press();
    EXPECT(counter("pgtable_swpout ") - before >= TABLES - 2);
}

static void expect_tables_hold(const char *start, uint32_t seed)
{
    for (int i = 0; i < TABLES; i++)
        EXPECT(holds(start + i * TABLE_SPAN, 2, seed + 2 * i));
}

static void tables(void)
{
    size_t size = TABLES * TABLE_SPAN;
    char *start = map_sparse(size / PAGE), *target = map_sparse(size / PAGE);
    pid_t child;

    send_tables_out(start, 100);

    long before = counter("pgtable_swpin ");

    expect_tables_hold(start, 100);
    EXPECT(counter("pgtable_swpin ") - before >= TABLES - 2);
    send_tables_out(start, 200);
    IN_CHILD (child) {
        press();
        expect_tables_hold(start, 200);
        send_tables_out(start, 300);
    }
    EXPECT_EQUAL(outcome(child), 0);
    EXPECT_EQUAL(mremap(start, size, size, MREMAP_MAYMOVE | MREMAP_FIXED, target), target);
    press();
    EXPECT_EQUAL(mprotect(target, size, PROT_READ), 0);
    expect_tables_hold(target, 200);
    press();
}

/* The hog is at rest when memory runs out: it dies for its size, not for asking. */
static void largest(void)
{
    char *kept = map_pages(400, MAP_PRIVATE);
    int ready[2];
    pid_t hog;

    EXPECT_EQUAL(pipe(ready), 0);
    IN_CHILD (hog) {
        fill(map_pages(900, MAP_PRIVATE), 900, 1);
        notify(ready);
        pause();
    }
    await(ready);
    fill(kept, 400, 5);
    EXPECT(outcome(hog) == KILLED_BY + SIGKILL && holds(kept, 400, 5));
    printf("largest pid=%d\n", hog);
}

static pid_t start_hog(int kind)
{
    pid_t hog;

    IN_CHILD (hog)
        fill(map_pages(4000, kind | MAP_NORESERVE), 4000, 1);
    return hog;
}

/* Shared memory is a file of the memory file system, which fills before memory does. */
static void hogs(void)
{
    char *kept = map_pages(20, MAP_PRIVATE);
    pid_t children[3];

    fill(kept, 20, 5);
    for (size_t i = 0; i < LENGTH(children); i++)
        children[i] = start_hog(MAP_PRIVATE);
    for (size_t i = 0; i < LENGTH(children); i++)
        EXPECT_EQUAL(outcome(children[i]), KILLED_BY + SIGKILL);
    EXPECT_EQUAL(outcome(start_hog(MAP_SHARED)), KILLED_BY + SIGKILL);
    EXPECT(holds(kept, 20, 5));
}

/* Uses up the kernel's own memory with tables, regions, pipes and processes. */
static void swarm(void)
{
    enum { MOST = 400, SPREAD = 200 };
    char *kept = map_pages(20, MAP_PRIVATE), *wide = map_sparse(SPREAD * 1024);
    pid_t children[MOST];
    int count = 0, ends[2];

    fill(kept, 20, 5);
    while (count < MOST && (children[count] = fork()) > 0)
        count++;
    if (count < MOST && children[count] == 0) {
        for (int i = 0; i < SPREAD; i++) {
            EXPECT(is_zero(wide + i * TABLE_SPAN, 2));
            mprotect(wide + i * TABLE_SPAN, PAGE, PROT_READ);
            if (i % 50 == 0 && pipe2(ends, O_NONBLOCK) == 0 && write(ends[1], kept, PAGE) < 0)
                break;
        }
        _exit(!holds(kept, 20, 5));
    }
    while (count > 0) {
        int result = outcome(children[--count]);

        EXPECT(result == 0 || result == KILLED_BY + SIGKILL);
    }
    EXPECT(holds(kept, 20, 5));
}

static void wild(void)
{
    __asm__ volatile("movb $0, 0x1234");
}

static const char constants[200 * PAGE] = {1};

/* Reads all its constants, then has a second copy of the program do so while it waits. */
static void text(void)
{
    long before = number_after("/proc/meminfo", "MemFree:");
    pid_t child;

    for (size_t at = 0; at < sizeof constants; at += PAGE)
        EXPECT_EQUAL(((const volatile char *)constants)[at], at == 0);
    printf("text used_kib=%ld\n", before - number_after("/proc/meminfo", "MemFree:"));
    if (getenv("SECOND"))
        return;
    IN_CHILD (child)
        _exit(execle("/proc/self/exe", "subject", "text", NULL, (char *[]){"SECOND=1", NULL}));
    EXPECT_EQUAL(outcome(child), 0);
}

static int outcome_of_running(volatile void *code)
{
    pid_t child;

    IN_CHILD (child)
        ((void (*)(void))code)();
    return outcome(child);
}

/* Only PAE can forbid this. The permission must also outlast a trip through swap. */
static void execute(void)
{
    enum { RETURN = 0xC3 };
    static volatile unsigned char data = RETURN;
    volatile unsigned char stack = RETURN;
    unsigned char *mapped = (unsigned char *)map_pages(1, MAP_PRIVATE);

    *mapped = RETURN;
    printf("execute data=%d\n", outcome_of_running(&data));
    printf("execute stack=%d\n", outcome_of_running(&stack));
    printf("execute mapped=%d\n", outcome_of_running(mapped));
    EXPECT_EQUAL(mprotect(mapped, PAGE, PROT_READ | PROT_EXEC), 0);
    printf("execute allowed=%d\n", outcome_of_running(mapped));
    press();
    printf("execute swapped=%d\n", outcome_of_running(mapped));
    EXPECT_EQUAL(*mapped, RETURN);
    EXPECT_EQUAL(mprotect(mapped, PAGE, PROT_READ), 0);
    printf("execute forbidden=%d\n", outcome_of_running(mapped));
}

static void *idle(void *argument)
{
    return argument;
}

static void unsupported(void)
{
    pthread_t thread;

    EXPECT_EQUAL(pthread_create(&thread, NULL, idle, NULL), ENOSYS);
    EXPECT_ERROR(socket(AF_UNIX, SOCK_STREAM, 0), ENOSYS);
}

int main(int argc, char **argv)
{
    static const struct test_case deeds[] = {
        {.name = "swarm", .run = swarm},     {.name = "tables", .run = tables},
        {.name = "largest", .run = largest}, {.name = "hogs", .run = hogs},
        {.name = "wild", .run = wild},       {.name = "execute", .run = execute},
        {.name = "text", .run = text},       {.name = "unsupported", .run = unsupported}};

    setvbuf(stdout, NULL, _IOLBF, 0);
    for (size_t i = 0; argc == 2 && i < LENGTH(deeds); i++)
        if (strcmp(argv[1], deeds[i].name) == 0)
            return deeds[i].run(), 0;
    fputs("usage: subject swarm|tables|largest|hogs|wild|execute|text|unsupported\n", stderr);
    return 2;
}
