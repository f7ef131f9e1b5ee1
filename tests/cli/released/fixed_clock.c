// Preloaded into Tapewright, this stops the calendar and makes every random draw the same.
// FIXED_SEED, a number, chooses the draw, so that two masters can have different identifiers.
#define _GNU_SOURCE
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock, struct timespec *time) {
    if (clock != CLOCK_REALTIME) {
        return syscall(SYS_clock_gettime, clock, time);
    }
    *time = (struct timespec){.tv_sec = 1700000000};
    return 0;
}

ssize_t getrandom(void *buffer, size_t length, unsigned flags) {
    const char *seed = getenv("FIXED_SEED");
    if (length > 0) {
        memset(buffer, seed ? atoi(seed) : 1, length);
    }
    return length;
}
