// What the test programs share: a check that says where it failed, and a small scene with contact.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <supple.h>

#define REQUIRE(condition)                                                                                  \
    do {                                                                                                    \
        if (!(condition)) {                                                                                 \
            fprintf(stderr, "line %d: %s (%s)\n", __LINE__, #condition, supple_error_message());            \
            exit(1);                                                                                        \
        }                                                                                                   \
    } while (0)
#define OK(call) REQUIRE((call) == SUPPLE_OK)

// Numbers that every rounding mode converts alike.
#define STEP 0.03125
static const double corners[8][3] = {{0, 0, 0.125}, {1, 0, 0.25}, {0, 1, 0.125}, {1, 1, 0.25},
                                     {0, 0, 1.125}, {1, 0, 1.25}, {0, 1, 1.125}, {1, 1, 1.25}};

typedef struct Scene {
    SuppleSolver *solver;
    SuppleBodyId body;
    double positions[8][3];
} Scene;

static inline SuppleMesh *make_box(void) {
    static const uint32_t sizes[] = {4, 4, 4, 4, 4, 4};
    static const uint32_t quads[] = {0, 2, 3, 1, 4, 5, 7, 6, 0, 1, 5, 4, 2, 6, 7, 3, 0, 4, 6, 2, 1, 3, 7, 5};
    SuppleMeshArrays arrays;
    OK(supple_mesh_arrays_init(&arrays, sizeof arrays));
    arrays.vertices.data = corners;
    arrays.vertices.count = 8;
    arrays.face_sizes = sizes;
    arrays.face_count = 6;
    arrays.corners = quads;
    arrays.corner_count = 24;
    SuppleMesh *mesh;
    OK(supple_mesh_create(&arrays, &mesh));
    return mesh;
}

#ifndef SETTINGS_LACK_THREADS
/// A filled box just above a floor.
static inline Scene make_scene(uint32_t threads) {
    Scene scene;
    SuppleSettings settings;
    OK(supple_settings_init(&settings, sizeof settings));
    settings.threads = threads;
    OK(supple_solver_create(&settings, &scene.solver));
    SuppleBodyOptions options;
    OK(supple_body_options_init(&options, sizeof options));
    options.resolution = 6;
    SuppleMesh *mesh = make_box();
    OK(supple_body_add(scene.solver, mesh, NULL, &options, &scene.body));
    supple_mesh_destroy(mesh);
    const SuppleVec3 origin = {0, 0, 0}, up = {0, 0, 1};
    SuppleColliderId ground;
    OK(supple_collider_add_plane(scene.solver, origin, up, NULL, &ground));
    return scene;
}
#endif

/// Steps until the box has landed, and keeps its positions.
static inline void finish_scene(Scene *scene) {
    for (int step = 0; step < 8; step++) OK(supple_solver_step(scene->solver, STEP));
    const SuppleOutput positions = {scene->positions, 8, 0, SUPPLE_SCALAR_DOUBLE};
    OK(supple_body_get_positions(scene->solver, scene->body, positions));
    supple_solver_destroy(scene->solver);
}

static inline int agree(const Scene *first, const Scene *second) {
    return memcmp(first->positions, second->positions, sizeof first->positions) == 0;
}
