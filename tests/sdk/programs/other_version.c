// Built against a header whose structs lack their last fields, or have more. Each is on the heap at its exact
// size, so that Valgrind sees any access beyond it.

#include "scene.h"

int main(void) {
    SuppleSettings *settings = malloc(sizeof *settings);
    SuppleMaterial *material = malloc(sizeof *material);
    SuppleBodyOptions *options = malloc(sizeof *options);
    SuppleColliderOptions *ground_options = malloc(sizeof *ground_options);
    SuppleStatistics *statistics = malloc(sizeof *statistics);
    OK(supple_settings_init(settings, sizeof *settings));
    OK(supple_material_init(material, sizeof *material));
    OK(supple_body_options_init(options, sizeof *options));
    OK(supple_collider_options_init(ground_options, sizeof *ground_options));
    settings->gravity.z = -20;
    options->resolution = 2;

    Scene scene;
    SuppleColliderId ground;
    SuppleMesh *mesh = make_box();
    OK(supple_solver_create(settings, &scene.solver));
#ifdef HAS_LATER_FIELDS
    material->later = 1;
    REQUIRE(supple_body_add(scene.solver, mesh, material, options, &scene.body) == SUPPLE_INVALID_ARGUMENT);
    material->later = 0;
#endif
    OK(supple_body_add(scene.solver, mesh, material, options, &scene.body));
    OK(supple_collider_add_plane(scene.solver, (SuppleVec3){0, 0, 0}, (SuppleVec3){0, 0, 1}, ground_options,
                                 &ground));
    OK(supple_body_get_material(scene.solver, scene.body, material, sizeof *material));
    material->young = 1e5;
    OK(supple_body_set_material(scene.solver, scene.body, material));
    OK(supple_solver_get_settings(scene.solver, settings, sizeof *settings));
    OK(supple_solver_set_settings(scene.solver, settings));
    OK(supple_solver_step(scene.solver, STEP));
    OK(supple_solver_get_statistics(scene.solver, statistics, sizeof *statistics));
    finish_scene(&scene);
    printf("%u %a %a\n", statistics->iterations, scene.positions[7][0], scene.positions[7][2]);

    supple_mesh_destroy(mesh);
    free(settings);
    free(material);
    free(options);
    free(ground_options);
    free(statistics);
    return 0;
}
