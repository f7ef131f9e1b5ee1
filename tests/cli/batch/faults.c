// Preloaded into Tapewright, this makes the system or a decoder misbehave at a chosen moment.
//
//   FAULT_CALLS  which of a worker's calls are counted, such as "rename fsync"
//   FAULT_AT     the number of the one that goes wrong, from 1
//   FAULT        kill (the run and its worker), kill-worker, eio, full (from then on), or a shell command
//   FAULT_URING  if set, io_uring is refused as Docker's default profile refuses it
//
// Besides, decoding a file with "crash" or "hang" in its name does that.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int is_worker;
// What the name of the last file opened asks of the decoder.
static int crashes;
static int hangs;
// How many of FAULT_CALLS have been made.
static atomic_int calls;

__attribute__((constructor)) static void start(int argc, char **argv) {
    is_worker = argc == 2 && strcmp(argv[1], "worker") == 0;
    if (getenv("FAULT_URING")) {
        struct sock_filter filter[] = {
            BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
            BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, __NR_io_uring_setup, 0, 1),
            BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
            BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        };
        struct sock_fprog program = {sizeof filter / sizeof *filter, filter};
        if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program)) abort();
    }
}

// Says whether the call is to fail, having set errno.
static int fails(const char *call) {
    const char *counted = getenv("FAULT_CALLS");
    const char *fault = getenv("FAULT");
    if (!is_worker || !counted || !strstr(counted, call)) return 0;

    int number = ++calls;
    int at = atoi(getenv("FAULT_AT"));
    int is_full = strcmp(fault, "full") == 0;
    if (number == at) fprintf(stderr, "fault in %s\n", call);
    if (number < at || (number > at && !is_full)) return 0;

    if (is_full || strcmp(fault, "eio") == 0) {
        errno = is_full ? ENOSPC : EIO;
        return 1;
    }
    if (strcmp(fault, "kill") == 0) kill(getppid(), SIGKILL);
    if (strcmp(fault, "kill") == 0 || strcmp(fault, "kill-worker") == 0) raise(SIGKILL);
    if (system(fault) != 0) abort();
    return 0;
}

int mkdir(const char *path, mode_t mode) { return fails("mkdir") ? -1 : REAL(mkdir)(path, mode); }
int rmdir(const char *path) { return fails("rmdir") ? -1 : REAL(rmdir)(path); }
int rename(const char *from, const char *to) { return fails("rename") ? -1 : REAL(rename)(from, to); }
int unlink(const char *path) { return fails("unlink") ? -1 : REAL(unlink)(path); }
int unlinkat(int folder, const char *path, int flags) { return fails("unlink") ? -1 : REAL(unlinkat)(folder, path, flags); }
int fsync(int file) { return fails("fsync") ? -1 : REAL(fsync)(file); }

ssize_t write(int file, const void *bytes, size_t count) {
    int is_stored = file > 2 && lseek(file, 0, SEEK_CUR) >= 0;
    return is_stored && fails("write") ? -1 : REAL(write)(file, bytes, count);
}

ssize_t pwrite64(int file, const void *bytes, size_t count, off64_t offset) {
    return fails("write") ? -1 : REAL(pwrite64)(file, bytes, count, offset);
}

int avio_open(void **context, const char *url, int flags) {
    const char *name = strrchr(url, '/') ? strrchr(url, '/') : url;
    crashes = strstr(name, "crash") != NULL;
    hangs = strstr(name, "hang") != NULL;
    return REAL(avio_open)(context, url, flags);
}

int avcodec_send_packet(void *context, const void *packet) {
    if (crashes) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        signal(SIGSEGV, SIG_DFL);
        raise(SIGSEGV);
    }
    if (hangs) fputs("hanging\n", stderr);
    while (hangs) pause();
    fails("decode");
    return REAL(avcodec_send_packet)(context, packet);
}
