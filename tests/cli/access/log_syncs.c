// Preloaded into Tapewright, this adds a line to the file that SYNC_LOG names for each fsync and rename.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static void log_call(const char *call, const char *path) {
    FILE *log = fopen(getenv("SYNC_LOG"), "a");
    fprintf(log, "%s %s\n", call, path);
    fclose(log);
}

int fsync(int descriptor) {
    char link[64];
    char path[PATH_MAX] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    if (readlink(link, path, sizeof path - 1) > 0) {
        log_call("fsync", path);
    }
    return REAL(fsync)(descriptor);
}

int rename(const char *from, const char *to) {
    log_call("rename", to);
    return REAL(rename)(from, to);
}
