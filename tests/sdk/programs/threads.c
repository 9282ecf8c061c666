// Solvers start the threads that they are told to, share nothing, can be cancelled from outside, and step in
// the background or on the host's threads.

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

static void step_in_the_background(const Scene *expected) {
    Scene scene = make_scene(1);
    bool done = false;
    OK(supple_solver_wait_step(scene.solver));
    for (int step = 0; step < 8; step++) {
        OK(supple_solver_start_step(scene.solver, STEP));
        REQUIRE(supple_solver_start_step(scene.solver, STEP) == SUPPLE_BUSY);
        REQUIRE(supple_body_remove(scene.solver, scene.body) == SUPPLE_BUSY);
        do OK(supple_solver_poll_step(scene.solver, 0.001, &done));
        while (!done);
        // Too late for this step, and not meant for the next.
        OK(supple_solver_cancel(scene.solver));
        OK(supple_solver_wait_step(scene.solver));
    }
    const SuppleOutput positions = {scene.positions, 8, 0, SUPPLE_SCALAR_DOUBLE};
    OK(supple_body_get_positions(scene.solver, scene.body, positions));
    REQUIRE(agree(&scene, expected) && has_threads(2));
    OK(supple_solver_start_step(scene.solver, 100));
    supple_solver_destroy(scene.solver);
}

typedef struct Jobs {
    pthread_t threads[16];
    int count;
} Jobs;

static void *run_job(void *job) {
    supple_job_run(job);
    return NULL;
}

static void submit(void *context, SuppleJob *job) {
    Jobs *jobs = context;
    REQUIRE(jobs->count < 16 && pthread_create(&jobs->threads[jobs->count++], NULL, run_job, job) == 0);
}

static void step_on_the_hosts_threads(const Scene *expected) {
    Scene scene = make_scene(3);
    Jobs jobs = {.count = 0};
    OK(supple_solver_set_job_system(scene.solver, 2, submit, &jobs));
    REQUIRE(has_threads(1));
    finish_scene(&scene);
    REQUIRE(agree(&scene, expected) && jobs.count == 16);
    while (jobs.count > 0) pthread_join(jobs.threads[--jobs.count], NULL);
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
    step_in_the_background(&expected);
    step_on_the_hosts_threads(&expected);
    REQUIRE(has_threads(1));
    return 0;
}
