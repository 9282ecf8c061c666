#include <dirent.h>
#include <time.h>

/// Whether the process has `wanted` threads. The kernel lists a thread for a moment after it is joined.
static inline int has_threads(int wanted) {
    for (int look = 0; look < 5000; look++) {
        int count = 0;
        DIR *tasks = opendir("/proc/self/task");
        for (struct dirent *task; (task = readdir(tasks));) count += task->d_name[0] != '.';
        closedir(tasks);
        if (count <= wanted) return count == wanted;
        nanosleep(&(struct timespec){0, 1000000}, NULL);
    }
    return 0;
}
