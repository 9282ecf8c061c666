// Solvers start the threads that they are told to, share nothing, and can be cancelled from outside.

#define _POSIX_C_SOURCE 200809L
#include <pthread.h>

#include "scene.h"
#include "thread_count.h"

static void *simulate(void *scene) {
    // Each thread has its own message.
    REQUIRE(supple_error_message()[0] == '\0');
    REQUIRE(supple_solver_step(NULL, STEP) == SUPPLE_INVALID_ARGUMENT);
    finish_scene(scene);
    return NULL;
}

static void *step_until_cancelled(void *solver) {
    SuppleStatus status;
    while ((status = supple_solver_step(solver, 100)) == SUPPLE_BUSY) {}
    REQUIRE(status == SUPPLE_CANCELLED);
    return NULL;
}

static void cancel_a_running_step(const Scene *expected) {
    Scene scene = make_scene(2);
    SuppleSettings usual, slow;
    OK(supple_solver_get_settings(scene.solver, &usual, sizeof usual));
    slow = usual;
    slow.substeps = 10000;
    slow.tolerance = 1e-14;
    OK(supple_solver_set_settings(scene.solver, &slow));

    pthread_t stepper;
    size_t count;
    REQUIRE(pthread_create(&stepper, NULL, step_until_cancelled, scene.solver) == 0);
    while (supple_solver_get_warning_count(scene.solver, &count) == SUPPLE_OK) {}
    REQUIRE(supple_body_remove(scene.solver, scene.body) == SUPPLE_BUSY);
    nanosleep(&(struct timespec){0, 20000000}, NULL);
    OK(supple_solver_cancel(scene.solver));
    pthread_join(stepper, NULL);

    OK(supple_solver_set_settings(scene.solver, &usual));
    finish_scene(&scene);
    REQUIRE(agree(&scene, expected));
}

int main(void) {
    Scene expected = make_scene(1);
    OK(supple_solver_step(expected.solver, STEP));
    REQUIRE(has_threads(1));
    supple_solver_destroy(expected.solver);
    expected = make_scene(1);
    finish_scene(&expected);

    // Each is made on this thread and stepped on another.
    Scene scenes[6];
    pthread_t threads[6];
    for (uint32_t i = 0; i < 6; i++) scenes[i] = make_scene(1 + i % 3);
    for (int i = 0; i < 6; i++) REQUIRE(pthread_create(&threads[i], NULL, simulate, &scenes[i]) == 0);
    for (int i = 0; i < 6; i++) {
        pthread_join(threads[i], NULL);
        REQUIRE(agree(&scenes[i], &expected));
    }
    REQUIRE(supple_error_message()[0] == '\0');

    cancel_a_running_step(&expected);
    REQUIRE(has_threads(1));
    return 0;
}
