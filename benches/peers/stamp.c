/* The command under test. Appends "NOW_IN_NANOSECONDS DEADLINE" to the file that it is given.
   With a second argument, it first lasts for another millisecond. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

int main(int argc, char **argv) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    if (argc > 2)
        nanosleep(&(struct timespec){0, 1000000}, NULL);
    const char *deadline = getenv("MTIMER_SCHEDULED");
    int file = argc > 1 ? open(argv[1], O_WRONLY | O_APPEND | O_CREAT, 0600) : -1;
    return dprintf(file, "%lld%09ld %s\n", (long long)now.tv_sec, now.tv_nsec, deadline ? deadline : "") < 0;
}
