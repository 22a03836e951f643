/*
 * `stopwatch NAME COMMAND...` runs the command, and prints "job NAME TICKS". It reads the
 * processor's time-stamp counter, so the result depends on neither kernel's clock.
 */
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>
#include <x86intrin.h>

int main(int count, char **words)
{
    if (count < 3) {
        fprintf(stderr, "usage: stopwatch NAME COMMAND...\n");
        return 2;
    }

    unsigned long long start = __rdtsc();
    pid_t child = fork();
    int status;

    if (child == 0) {
        execvp(words[2], words + 2);
        _exit(127);
    }
    if (child < 0 || waitpid(child, &status, 0) != child || status != 0) {
        printf("job %s FAILED\n", words[1]);
        return 1;
    }
    printf("job %s %llu\n", words[1], __rdtsc() - start);
    return 0;
}
