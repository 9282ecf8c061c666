// A host loads, uses and unloads the library a hundred times, on threads that end after it is unloaded.

#define _POSIX_C_SOURCE 200809L
#include <assert.h>
#include <dlfcn.h>
#include <pthread.h>

#include <supple.h>

#include "thread_count.h"

static void *use_once(void *path) {
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    assert(library);
    SuppleStatus (*init)(SuppleSettings *, size_t);
    SuppleStatus (*create)(const SuppleSettings *, SuppleSolver **);
    SuppleStatus (*step)(SuppleSolver *, double);
    void (*destroy)(SuppleSolver *);
    *(void **)&init = dlsym(library, "supple_settings_init");
    *(void **)&create = dlsym(library, "supple_solver_create");
    *(void **)&step = dlsym(library, "supple_solver_step");
    *(void **)&destroy = dlsym(library, "supple_solver_destroy");

    SuppleSettings settings;
    SuppleSolver *solver;
    assert(init(&settings, sizeof settings) == SUPPLE_OK);
    settings.threads = 3;
    assert(create(&settings, &solver) == SUPPLE_OK);
    assert(step(solver, 0.01) == SUPPLE_OK && step(solver, -1) == SUPPLE_INVALID_ARGUMENT);
    destroy(solver);
    assert(dlclose(library) == 0);
    return NULL;
}

int main(int count, char **arguments) {
    assert(count == 2);
    for (int round = 0; round < 100; round++) {
        pthread_t thread;
        assert(pthread_create(&thread, NULL, use_once, arguments[1]) == 0);
        pthread_join(thread, NULL);
        assert(has_threads(1));
    }
    return 0;
}
