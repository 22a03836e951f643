#include "tests/programs/exerciser.h"

static uint32_t state;
static volatile unsigned long *begun; /* shared with the parent, which reports a failure */
static unsigned long operations;

uint32_t pick(uint32_t limit)
{
    return random_next(&state) % limit;
}

bool next_operation(void)
{
    return ++*begun <= operations;
}

int main(int argc, char **argv)
{
    pid_t child;

    setvbuf(stdout, NULL, _IOLBF, 0);
    if (argc != 5 || (strcmp(argv[1], "data") != 0 && strcmp(argv[1], "names") != 0) ||
        (state = strtoul(argv[3], NULL, 10)) == 0 || (operations = strtoul(argv[4], NULL, 10)) == 0)
        return fputs("usage: exerciser data|names NEW-DIRECTORY SEED OPERATIONS (both from 1)\n",
                     stderr),
               2;
    if (mkdir(argv[2], 0755) != 0 || chdir(argv[2]) != 0)
        return perror(argv[2]), 2;
    begun = (void *)map_pages(1, MAP_SHARED);
    IN_CHILD (child)
        (strcmp(argv[1], "data") == 0 ? exercise_data : exercise_names)();

    int result = outcome(child);

    if (result != 0)
        printf("exerciser: operation %lu of seed %s failed: %s\n", *begun, argv[3],
               result > KILLED_BY ? strsignal(result - KILLED_BY) : "see above");
    return result != 0;
}
