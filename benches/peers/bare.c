/* The yardstick: sleep to an absolute time, spawn, wait. Usage: bare SECONDS PROGRAM [ARG...] */
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>

extern char **environ;
static const long long SECOND = 1000000000;

int main(int argc, char **argv) {
    static char variable[64] = "MTIMER_SCHEDULED=";
    if (argc < 3 || putenv(variable) != 0)
        return 2;
    long long period = atof(argv[1]) * SECOND + 0.5, due = 0;
    for (;;) {
        struct timespec at;
        clock_gettime(CLOCK_REALTIME, &at);
        long long now = at.tv_sec * SECOND + at.tv_nsec;
        due = (due ? due : now) + period;
        /* Of the ticks that have been missed, only the latest runs. */
        while (due + period <= now)
            due += period;
        snprintf(variable, sizeof variable, "MTIMER_SCHEDULED=%lld", due);
        at = (struct timespec){due / SECOND, due % SECOND};
        clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &at, NULL);

        pid_t child;
        if (posix_spawn(&child, argv[2], NULL, NULL, argv + 2, environ) != 0)
            return 1;
        waitpid(child, NULL, 0);
    }
}
