// A host with its own rounding, traps and flush-to-zero gets the same bytes, and keeps its state.

#define _GNU_SOURCE
#include <fenv.h>
#include <math.h>

#include "scene.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#define FLUSH_TO_ZERO() _mm_setcsr(_mm_getcsr() | 0x8040)
#define CONTROL() _mm_getcsr()
#else
#define FLUSH_TO_ZERO()
#define CONTROL() 0u
#endif

static void note_control(void *context, SuppleLogLevel level, const char *message) {
    REQUIRE(level == SUPPLE_LOG_LEVEL_ERROR && strstr(message, "NaN"));
    *(unsigned *)context = CONTROL();
}

int main(void) {
    Scene expected = make_scene(1);
    finish_scene(&expected);

    fesetround(FE_UPWARD);
    FLUSH_TO_ZERO();
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(FE_ALL_EXCEPT); // Any inexact sum of the library's would now end the process.
    const unsigned control = CONTROL();

    for (uint32_t threads = 1; threads <= 3; threads += 2) {
        Scene scene = make_scene(threads);
        unsigned control_in_callback = ~control;
        OK(supple_solver_set_log_callback(scene.solver, note_control, &control_in_callback));
        REQUIRE(supple_solver_step(scene.solver, (double)NAN) == SUPPLE_INVALID_ARGUMENT);
        REQUIRE(control_in_callback == control);
        OK(supple_solver_set_log_callback(scene.solver, NULL, NULL));
        finish_scene(&scene);
        REQUIRE(agree(&scene, &expected));
        REQUIRE(CONTROL() == control && fegetround() == FE_UPWARD && fetestexcept(FE_ALL_EXCEPT) == 0);
    }
    return 0;
}
