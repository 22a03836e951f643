/* Runs the cases and prints KTAP. */
#include "tests/programs/suite.h"

#include <ftw.h>

enum { CASE_SECONDS = 60, WALK_DESCRIPTORS = 8 };

static struct test_case *first, **last = &first;

void suite_register(struct test_case *test)
{
    *last = test;
    last = &test->next;
}

static int remove_entry(const char *path, const struct stat64 *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static bool passes(const struct test_case *test)
{
    pid_t child;

    EXPECT_EQUAL(mkdir(test->name, 0755), 0);
    IN_CHILD (child) {
        EXPECT_EQUAL(chdir(test->name), 0);
        alarm(CASE_SECONDS);
        test->run();
    }

    int result = outcome(child);

    if (result > KILLED_BY)
        printf("# %s\n", strsignal(result - KILLED_BY));
    EXPECT_EQUAL(nftw64(test->name, remove_entry, WALK_DESCRIPTORS, FTW_DEPTH | FTW_PHYS), 0);
    return result == 0;
}

static int run_cases(const char *pattern)
{
    int planned = 0, number = 0, failed = 0;

    for (const struct test_case *test = first; test; test = test->next)
        planned += strstr(test->name, pattern) != NULL;
    if (planned == 0)
        return printf("suite: no case has '%s' in its name\n", pattern), 2;
    printf("KTAP version 1\n1..%d\n", planned);
    for (const struct test_case *test = first; test; test = test->next) {
        if (strstr(test->name, pattern)) {
            bool passed = passes(test);

            failed += !passed;
            printf("%s %d %s\n", passed ? "ok" : "not ok", ++number, test->name);
        }
    }
    printf("# %d passed, %d failed\n", planned - failed, failed);
    return failed > 0;
}

/* What the cases about exec run: it shows what it was given. */
static int echo(char **words)
{
    while (*words)
        printf("%s|", *words++);
    printf("%s", getenv("WORD") ? getenv("WORD") : "");
    return 0;
}

int main(int argc, char **argv)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (argc >= 2 && strcmp(argv[1], "--echo") == 0)
        return echo(argv + 2);
    if (argc < 2 || argc > 4)
        return fputs("usage: suite DIRECTORY [PATTERN [SEED]]\n", stderr), 2;
    if (chdir(argv[1]) != 0)
        return perror(argv[1]), 2;
    if (argc == 4)
        suite_seed = strtoul(argv[3], NULL, 0);
    return run_cases(argc >= 3 ? argv[2] : "");
}
