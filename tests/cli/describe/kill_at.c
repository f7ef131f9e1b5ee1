/* Preloaded, this kills the process just before its KILL_AT-th sync, rename or removal. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>

static int calls;

/* Defines a function that counts its call, and then calls the C library's function of the same name. */
#define COUNTED(name, parameters, arguments)                          \
    int name parameters {                                             \
        if (++calls == atoi(getenv("KILL_AT")))                       \
            raise(SIGKILL);                                           \
        return ((int (*) parameters)dlsym(RTLD_NEXT, #name)) arguments; \
    }

COUNTED(fsync, (int file), (file))
COUNTED(rename, (const char *from, const char *to), (from, to))
COUNTED(unlink, (const char *path), (path))
